ptf ~
Forward current of a diode
V1 supply 0 0
Vmeter supply anode 0
D1 anode 0 unknown
.model unknown D(IS=~saturation        ~ N=~ideality          ~ RS=~resistance        ~)
.options reltol=1e-9 abstol=1e-18 vntol=1e-12
.control
dc V1 0.3 1.0 0.05
let current = i(Vmeter)
set wr_vecnames
set wr_singlescale
wrdata sweep.txt current
quit
.endc
.end
