# A linear reservoir. A share of each day's rain fills it, and it drains with a
# time constant in days, beside a base flow of 0.2 mm a day.
# Reads "name value" lines, and prints each day's flow in mm.
{ p[$1] = $2 }
END {
    store = 20
    getline header < "rain.csv"
    while ((getline line < "rain.csv") > 0) {
        split(line, cell, ",")
        store += p["share"] * cell[2]
        flow = store * (1 - exp(-1 / p["days"]))
        store -= flow
        printf "flow_%d %.15g\n", cell[1], flow + 0.2
    }
}
