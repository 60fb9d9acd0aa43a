package windows

import (
	"strings"
	"testing"
)

func TestTranslate(t *testing.T) {
	for script, want := range map[string]string{
		`cmd /c model.exe in\a\b.dat > NUL`:                   "./model in/a/b.dat > /dev/null",
		"@ECHO OFF\r\nset N=4\r\ncall pre.bat %N%\r\npause":   "export N=4 && ./pre ${N}",
		`del /Q *.hds & start /wait MF6.EXE && py post.py`:    "rm -f *.hds && ./MF6 && python3 post.py",
		"for %%f in (*.in) do model %%f\ncopy /y a.txt b.txt": "cp a.txt b.txt",
	} {
		if got := Translate(script).Command(); got != want {
			t.Errorf("%q becomes %q, want %q", script, got, want)
		}
	}
}

func TestCommandsForThisMachineAreLeftAlone(t *testing.T) {
	for _, command := range []string{"./model deck", `printf 'a\n' > o && wine model.exe`, "sh start.sh", "python3 copy.py"} {
		if IsCommand(command) {
			t.Errorf("%q is taken for a command of Windows", command)
		}
	}
}

func FuzzTranslate(f *testing.F) {
	f.Add("@echo off\r\nif exist a del /q a\r\n\"bin\\m.exe\" %X% > nul & cmd /c b.bat")
	f.Fuzz(func(t *testing.T, script string) {
		for _, step := range Translate(script).Steps {
			if step == "" || strings.Contains(step, "\n") {
				t.Fatalf("%q has the step %q", script, step)
			}
		}
	})
}
