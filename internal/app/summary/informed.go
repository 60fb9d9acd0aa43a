package summary

// Of more than ManyParameters, nobody reads a whole table.
const ManyParameters = 300
