! A straight line that reads a deck. It counts its runs in the file that CALLS names,
! and hangs once there are more than STALL of them.
program line
  implicit none
  double precision :: intercept, slope
  character(len=500) :: calls, stall
  integer :: i, most, count

  call get_environment_variable('CALLS', calls)
  call get_environment_variable('STALL', stall)
  read (stall, *) most
  if (most > 0) then
    inquire (file=calls, size=count)
    if (count > most) then
      open (12, file=trim(calls)//'.stalled', iostat=i)
      close (12)
      call sleep(600)
    end if
    open (12, file=calls, access='stream', position='append', iostat=i)
    if (i == 0) write (12) '.'
    close (12)
  end if

  open (10, file='line.in', status='old')
  read (10, *) intercept, slope
  open (11, file='line.out')
  write (11, '(es25.16e3)') (intercept + slope*i, i=1, 8)
end program line
