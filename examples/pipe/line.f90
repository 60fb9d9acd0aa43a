! A straight line as a model for the plugin pipe: one line in and one line out for each run.
program line
  use, intrinsic :: iso_fortran_env, only: real64, input_unit, output_unit
  implicit none
  real(real64) :: intercept, slope, x(8)
  integer :: i, status

  ! Set-up, such as reading a mesh, happens once.
  x = [(real(i, real64), i = 1, size(x))]

  do
    read (input_unit, *, iostat=status) intercept, slope
    if (status /= 0) exit
    ! A format keeps all the outputs on one line, which print * does not promise.
    write (output_unit, '(*(es25.16e3))') intercept + slope*x
    flush (output_unit)
  end do
end program line
