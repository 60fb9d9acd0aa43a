C     Concentration of a drug in the blood after one dose by mouth.
C     The gut empties into the blood at the rate RA, and the blood, of
C     volume V, is cleared at the rate RE:
C
C         C(T) = DOSE RA (EXP(-RE T) - EXP(-RA T)) / (V (RA - RE))
C
      PROGRAM ORAL
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      CHARACTER*60 TITLE
      DIMENSION T(100)
      OPEN (10, FILE='DOSE.IN', STATUS='OLD')
      READ (10, '(A)') TITLE
      READ (10, '(4F10.0)') DOSE, RA, RE, V
      READ (10, '(I5)') N
      IF (N .LT. 1 .OR. N .GT. 100) STOP 1
      IF (RA .LE. 0 .OR. RE .LE. 0 .OR. V .LE. 0) STOP 2
      READ (10, '(8F10.0)') (T(I), I = 1, N)
      OPEN (11, FILE='DOSE.OUT')
      WRITE (11, 100) TITLE, DOSE, RA, RE, V
      DO 10 I = 1, N
         GUT = DOSE * EXP(-RA * T(I))
         IF (ABS(RA - RE) * T(I) .LT. 1D-6) THEN
            C = DOSE * RA * T(I) * EXP(-(RA + RE) * T(I) / 2) / V
         ELSE
            C = RA * (DOSE * EXP(-RE * T(I)) - GUT) / (V * (RA - RE))
         END IF
         WRITE (11, 110) T(I), GUT, C
   10 CONTINUE
      WRITE (11, '(/A)') ' NORMAL END'
  100 FORMAT (1X, A // ' DOSE, RA, RE, V', 1P4D12.5 //
     &        '   HOURS      IN GUT    IN BLOOD')
  110 FORMAT (F8.2, 1P2D12.5)
      END
