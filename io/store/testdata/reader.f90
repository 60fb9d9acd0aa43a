! Reads a posterior into column-major arrays, as Julia and MATLAB do: each is
! declared with the file's axes in reverse. It binds libhdf5's C calls itself,
! because a Fortran module fits only the compiler that built it.
program reader
  use iso_c_binding
  implicit none
  integer, parameter :: hid = c_int64_t
  interface
    integer(hid) function H5Fopen(name, flags, access) bind(c, name="H5Fopen")
      import
      character(c_char) :: name(*)
      integer(c_int), value :: flags
      integer(hid), value :: access
    end function
    integer(hid) function H5Dopen2(file, name, access) bind(c, name="H5Dopen2")
      import
      character(c_char) :: name(*)
      integer(hid), value :: file, access
    end function
    integer(hid) function H5Dget_type(dataset) bind(c, name="H5Dget_type")
      import
      integer(hid), value :: dataset
    end function
    integer(c_int) function H5Dread(dataset, kind, memory, disk, transfer, values) bind(c, name="H5Dread")
      import
      integer(hid), value :: dataset, kind, memory, disk, transfer
      real(c_double) :: values(*)
    end function
  end interface

  integer, parameter :: n = 10, components = 3, steps = 12, draws = 50, predicted = 40, observations = 11
  real(c_double) :: means(n, components), covariances(n, n, components), factors(n, n, components)
  real(c_double) :: history(n, components, steps), theta(2, draws, 1), y(observations, predicted, 1)
  character(4096) :: path
  integer(hid) :: file

  call get_command_argument(1, path)
  file = H5Fopen(trim(path)//c_null_char, 0, 0_hid)
  call load("mixture/means", means)
  call load("mixture/covariances", covariances)
  call load("mixture/factors", factors)
  call load("history/means", history)
  call load("posterior/θ", theta)
  call load("posterior_predictive/y", y)
  ! The lower triangular factor has become an upper one.
  print "(es25.17)", means(7, 3), covariances(10, 9, 2), factors(9, 10, 2), history(8, 2, 5), theta(2, 17, 1), y(4, 30, 1)

contains

  subroutine load(name, values)
    character(*), intent(in) :: name
    real(c_double), intent(out) :: values(*)
    integer(hid) :: dataset
    dataset = H5Dopen2(file, name//c_null_char, 0_hid)
    if (H5Dread(dataset, H5Dget_type(dataset), 0_hid, 0_hid, 0_hid, values) < 0) error stop
  end subroutine
end program
