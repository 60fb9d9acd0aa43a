package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/windows"
)

// windowsAdvice refuses a command that starts a script which cannot start. For
// what may work all the same, it returns the advice to give if a run fails.
func windowsAdvice(o options, s *stock) (advice string, err error) {
	if system.Windows {
		return "", nil
	}
	first := strings.Trim(strings.Fields(o.Run)[0], `"';`)
	for _, item := range s.items {
		fault := windows.CheckScript(inProject(s.home, item.source), inProject(o.Folder, item.source))
		if fault.Fatal && strings.Contains(first, "/") && filepath.Clean(first) == item.name {
			return "", fmt.Errorf(`option "run": %s`, fault.Advice)
		}
		// A script for Python, say, may have any line ends unless it is started by its name.
		shellScript := filepath.Ext(item.name) == ".sh" || filepath.Ext(item.name) == ""
		if advice == "" && (shellScript || strings.Contains(o.Run, "./"+item.name)) {
			advice = fault.Advice
		}
	}
	for _, file := range sortedKeys(o.Templates) {
		if source := o.Templates[file]; advice == "" && filepath.Ext(file) == ".sh" {
			advice = windows.CheckShellScript(inProject(s.home, source), inProject(o.Folder, source)).Advice
		}
	}
	if advice == "" && windows.IsCommand(o.Run) {
		advice = "the command seems written for Windows: " + windows.Translate(o.Run).Advice()
	}
	return advice, nil
}
