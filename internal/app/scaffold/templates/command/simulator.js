// A stand-in for your simulator, for the script host of Windows: it reads an input deck and writes a table.
var files = new ActiveXObject("Scripting.FileSystemObject");
var deck = files.OpenTextFile("deck.in").ReadAll();
var amount = parseFloat(/amount +(\S+)/.exec(deck)[1]);
var rate = parseFloat(/rate +(\S+)/.exec(deck)[1]);

var table = files.CreateTextFile("deck.out");
table.WriteLine("time  concentration");
for (var t = 1; t <= 8; t++)
	table.WriteLine("   " + t + "  " + amount * Math.exp(-rate * t));
table.Close();
