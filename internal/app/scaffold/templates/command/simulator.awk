# A stand-in for your simulator: it reads an input deck and prints a table.
$1 == "amount" { amount = $2 }
$1 == "rate"   { rate = $2 }
END {
	print "time  concentration"
	for (t = 1; t <= 8; t++)
		printf "%4d  %.12e\n", t, amount * exp(-rate * t)
}
