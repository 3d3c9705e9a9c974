! Answers flat requests (SPEC.md, part I) on standard input: radiality, decoding and the sweep.
! Put calls to your own code in place of radiality, prim and sweep.
program adapter
  implicit none
  integer, parameter :: dp = kind(1d0)
  character(*), parameter :: row = '(*(g0,1x))'  ! one line, however long
  real(dp), allocatable :: bus(:, :), branch(:, :), values(:)
  integer, allocatable :: from(:), to(:), tree(:, :)
  logical, allocatable :: fed(:)
  integer :: op, nb, nr, nv, k, status

  do
    read (*, *, iostat=status) op, nb, nr, nv
    if (status /= 0) exit
    allocate (bus(nb, 10), branch(nr, 10), values(nv))
    if (nb > 0) read (*, *) (bus(k, :), k=1, nb)
    if (nr > 0) read (*, *) (branch(k, :), k=1, nr)
    if (nv > 0) read (*, *) values
    from = nint(branch(:, 2))
    to = nint(branch(:, 3))
    select case (op)
    case (1); call radiality(values == 0)
    case (3, 4); call prim(values)
    case (5); call sweep(values == 0)
    case default; write (*, row) -1
    end select
    flush (6)
    deallocate (bus, branch, values)
  end do

contains

  ! Fills tree with a column (parent, child, branch) for each branch reached, and marks fed.
  subroutine layers(closed)
    logical, intent(in) :: closed(:)
    integer :: queue(nb), found(3, nb), next, last, roots, k, far
    fed = bus(:, 9) > 0
    roots = count(fed)
    queue(:roots) = pack([(k, k=1, nb)], fed)
    next = 1
    last = roots
    do while (next <= last)
      do k = 1, nr
        if (.not. closed(k) .or. all([from(k), to(k)] /= queue(next))) cycle
        far = from(k) + to(k) - queue(next)
        if (fed(far)) cycle
        fed(far) = .true.
        last = last + 1
        queue(last) = far
        found(:, last - roots) = [queue(next), far, k]
      end do
      next = next + 1
    end do
    tree = found(:, :last - roots)
  end subroutine

  ! With the substations merged into node 0, prune dead ends: what is left is the loop.
  subroutine radiality(closed)
    logical, intent(in) :: closed(:)
    logical :: loop(nr), dead(nr)
    integer :: a(nr), b(nr), degree(0:nb), k
    call layers(closed)
    a = merge(0, from, bus(from, 9) > 0)
    b = merge(0, to, bus(to, 9) > 0)
    loop = closed
    do
      degree = [(count(loop .and. a == k) + count(loop .and. b == k), k=0, nb)]
      dead = loop .and. (degree(a) == 1 .or. degree(b) == 1)
      if (.not. any(dead)) exit
      loop = loop .and. .not. dead
    end do
    write (*, row) 0, merge(1, 0, [all(fed) .and. .not. any(loop), loop, .not. fed])
  end subroutine

  subroutine prim(keys)
    real(dp), intent(in) :: keys(:)
    logical :: d(nb), n(nr), fixed(nr), closed(nr)
    integer, allocatable :: n1(:), n2(:)
    integer :: k
    fixed = branch(:, 9) == 0
    closed = branch(:, 8) > 0
    d = bus(:, 9) > 0
    n = .true.
    allocate (n1(0), n2(0))
    do while (.not. all(d))  ! maxloc takes the earliest among equals
      k = maxloc(merge(2d0, keys, fixed), 1, n .and. (closed .or. .not. fixed) .and. (d(from) .or. d(to)))
      n(k) = .false.
      if (d(from(k)) .and. d(to(k))) then
        n2 = [n2, k]
      else
        n1 = [n1, k]
        d([from(k), to(k)]) = .true.
      end if
    end do
    if (op == 3) write (*, row) 0, (merge(0, 1, any(n1 == k)), k=1, nr)
    if (op == 4) write (*, row) 0, n1, n2, pack([(k, k=1, nr)], n)
  end subroutine

  subroutine sweep(closed)
    logical, intent(in) :: closed(:)
    complex(dp) :: s(nb), y(nb), v(nb), old(nb), into(nb), z(nr), current(nr), loss, old_loss
    real(dp) :: kv(nr)
    integer :: sweeps, t, k
    call layers(closed)
    if (.not. all(fed) .or. count(closed) /= size(tree, 2)) then
      write (*, row) 1  ! not radial
      return
    end if
    kv = max(bus(from, 6), bus(to, 6))
    z = cmplx(branch(:, 4), branch(:, 5), dp) / (1000 * kv**2)
    s = cmplx(bus(:, 2), bus(:, 3), dp)
    y = cmplx(bus(:, 4), -bus(:, 5), dp)
    do t = 1, size(tree, 2)
      k = tree(3, t)
      y(tree(:2, t)) = y(tree(:2, t)) + cmplx(0, branch(k, 6) * kv(k)**2 / 2000, dp)
    end do
    v = merge(bus(:, 10), bus(findloc(bus(:, 9), 1d0, 1), 10), bus(:, 9) > 0)
    current = 0
    loss = 0
    do sweeps = 1, 100
      old = v
      old_loss = loss
      into = conjg(s / v) + y * v
      do t = size(tree, 2), 1, -1
        current(tree(3, t)) = into(tree(2, t))
        into(tree(1, t)) = into(tree(1, t)) + into(tree(2, t))
      end do
      do t = 1, size(tree, 2)
        v(tree(2, t)) = v(tree(1, t)) - z(tree(3, t)) * current(tree(3, t))
      end do
      loss = sum(z * abs(current)**2)
      if (all(abs(v - old) <= 1d-9) .and. abs(real(loss - old_loss)) <= 1d-6) then
        write (*, row) 0, real(loss), aimag(loss), abs(v), abs(current) / (sqrt(3d0) * kv)
        return
      end if
      if (mod(sweeps, 5) == 0 .and. .not. all(abs(v - old) < 0.25d0)) exit
    end do
    write (*, row) 2  ! diverged
  end subroutine
end program
