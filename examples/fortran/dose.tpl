ptf ~
ONE TABLET OF 500 MG
     500.0~absorb  ~~clear   ~~volume  ~
   10
      0.25       0.5       1.0       1.5       2.0       3.0       4.0       6.0
       8.0      12.0
