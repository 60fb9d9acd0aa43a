! Steady flow in a confined aquifer 5 km square, by finite volumes on 50 x 50 cells.
!
! Rain recharges it, two wells pump from it, and the rest leaves by a river along its
! eastern edge. It is solved twice: as it is today, and with a third well that is planned.
! Units are metres and days. Columns count from the west, and rows from the south.
program aquifer
  implicit none
  integer, parameter :: dp = kind(1d0), side = 50, cells = side*side
  real(dp), parameter :: width = 100, thickness = 20
  integer, parameter :: planned_well(2) = [33, 37], wetland(2) = [21, 42]
  real(dp), parameter :: planned_rate = 1500

  real(dp) :: conductivity(side, side), recharge, riverbed
  real(dp) :: stage(side), inflow(side, side), today(side, side), future(side, side)
  ! band(k, i) is the entry of the matrix in row i + k and column i.
  real(dp), save :: band(0:side, cells)
  integer :: row

  call read_input()
  stage = [(20 + 0.05_dp*row, row = 1, side)]
  call assemble()
  call factor()

  inflow = recharge*width**2
  inflow(side, :) = inflow(side, :) + riverbed*stage
  inflow(14, 14) = inflow(14, 14) - 800
  inflow(30, 20) = inflow(30, 20) - 600
  today = solve(inflow)
  inflow(planned_well(1), planned_well(2)) = inflow(planned_well(1), planned_well(2)) - planned_rate
  future = solve(inflow)
  call write_output()

contains

  subroutine read_input()
    integer :: unit
    open (newunit=unit, file='aquifer.in', status='old', action='read')
    read (unit, *) recharge
    read (unit, *) riverbed
    read (unit, *) conductivity
    close (unit)
  end subroutine

  ! Each cell's outflows sum to its inflow. Between two cells the conductance is the
  ! harmonic mean of their transmissivities.
  subroutine assemble()
    integer :: i, j, cell
    band = 0
    do j = 1, side
      do i = 1, side
        cell = i + side*(j - 1)
        if (i < side) call connect(cell, 1, conductivity(i, j), conductivity(min(i + 1, side), j))
        if (j < side) call connect(cell, side, conductivity(i, j), conductivity(i, min(j + 1, side)))
      end do
      band(0, side*j) = band(0, side*j) + riverbed
    end do
  end subroutine

  subroutine connect(cell, offset, one, other)
    integer, intent(in) :: cell, offset
    real(dp), intent(in) :: one, other
    real(dp) :: conductance
    conductance = thickness*2*one*other/(one + other)
    band(offset, cell) = -conductance
    band(0, cell) = band(0, cell) + conductance
    band(0, cell + offset) = band(0, cell + offset) + conductance
  end subroutine

  ! Cholesky's factor replaces the matrix.
  subroutine factor()
    integer :: i, k, last
    real(dp) :: column(side)
    do i = 1, cells
      last = min(side, cells - i)
      band(0:last, i) = band(0:last, i)/sqrt(band(0, i))
      column = band(1:, i)
      do k = 1, last
        band(0:last - k, i + k) = band(0:last - k, i + k) - column(k)*column(k:last)
      end do
    end do
  end subroutine

  function solve(sources) result(heads)
    real(dp), intent(in) :: sources(side, side)
    real(dp) :: heads(side, side), x(cells)
    integer :: i, last
    x = reshape(sources, [cells])
    do i = 1, cells
      last = min(side, cells - i)
      x(i) = x(i)/band(0, i)
      x(i + 1:i + last) = x(i + 1:i + last) - x(i)*band(1:last, i)
    end do
    do i = cells, 1, -1
      last = min(side, cells - i)
      x(i) = (x(i) - dot_product(band(1:last, i), x(i + 1:i + last)))/band(0, i)
    end do
    heads = reshape(x, [side, side])
  end function

  ! What the river gains between two rows.
  function baseflow(heads, first, last)
    real(dp), intent(in) :: heads(side, side)
    integer, intent(in) :: first, last
    real(dp) :: baseflow
    baseflow = riverbed*sum(heads(side, first:last) - stage(first:last))
  end function

  subroutine write_output()
    character(*), parameter :: labelled = '(a, t32, es18.10)'
    real(dp) :: drawdown(side, side)
    integer :: unit, i, j
    drawdown = today - future
    open (newunit=unit, file='aquifer.out', action='write', status='replace')
    write (unit, '(a)') 'HEADS TODAY: COLUMN, ROW, HEAD'
    do j = 5, side, 8
      do i = 5, side, 8
        write (unit, '(2i4, es18.10)') i, j, today(i, j)
      end do
    end do
    write (unit, labelled) 'BASEFLOW, SOUTHERN REACH', baseflow(today, 1, side/2)
    write (unit, labelled) 'BASEFLOW, NORTHERN REACH', baseflow(today, side/2 + 1, side)
    write (unit, '(a)') 'WITH THE PLANNED WELL'
    write (unit, labelled) 'DRAWDOWN AT THE WELL', drawdown(planned_well(1), planned_well(2))
    write (unit, labelled) 'DRAWDOWN AT THE WETLAND', drawdown(wetland(1), wetland(2))
    write (unit, labelled) 'HEAD AT THE WETLAND', future(wetland(1), wetland(2))
    write (unit, labelled) 'BASEFLOW, NORTHERN REACH', baseflow(future, side/2 + 1, side)
    write (unit, '(a)') 'HEADS TODAY WHERE A WELL COULD BE DRILLED: EVERY OTHER CELL OF EACH ROW'
    do j = 1, side
      write (unit, '(25es18.10)') today(2 - mod(j, 2)::2, j)
    end do
    close (unit)
  end subroutine

end program
