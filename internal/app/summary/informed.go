package summary

// ManyParameters is the number beyond which nobody reads a whole table.
const ManyParameters = 300
