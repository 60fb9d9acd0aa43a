package scaffold

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
)

const (
	module    = "github.com/dfgmvi/dfgmvi"
	sdkFolder = "dfgmvi-sdk"
)

// sdkModules provide the packages that the SDK imports, directly or not.
var sdkModules = []string{
	"github.com/agnivade/levenshtein",
	"github.com/fatih/color",
	"github.com/golang/protobuf",
	"github.com/hashicorp/go-hclog",
	"github.com/hashicorp/go-plugin",
	"github.com/hashicorp/yamux",
	"github.com/mattn/go-colorable",
	"github.com/mattn/go-isatty",
	"github.com/oklog/run",
	"golang.org/x/net",
	"golang.org/x/sys",
	"golang.org/x/text",
	"google.golang.org/genproto/googleapis/rpc",
	"google.golang.org/grpc",
	"google.golang.org/protobuf",
}

func (p Project) createGo(ctx context.Context) (Files, error) {
	language, requirements := sdkRequirements()
	files := example("go")
	files["main.go"] = read(templates, "templates/go/main.go")
	files["go.sum"] = read(dfgmvi.Sources, "go.sum")
	files["go.mod"] = fmt.Appendf(nil, "module model\n\ngo %s\n\nrequire %s v%s\n\n// A copy of the SDK, written by 'dfgmvi init'.\nreplace %[2]s => ./%[4]s\n\nrequire (\n%s)\n",
		language, module, version.Number, sdkFolder, strings.ReplaceAll(requirements, "\n", " // indirect\n"))
	files[sdkFolder+"/go.mod"] = fmt.Appendf(nil, "module %s\n\ngo %s\n\nrequire (\n%s)\n", module, language, requirements)
	files.copySources(sdkFolder, "", "LICENSE", "sdk/*", "internal/base/*/*")
	if err := files.Write(p.Dir); err != nil {
		return nil, err
	}

	// A first build can outlast the time that a plugin has for starting.
	remedy := fmt.Sprintf("Before the first run, do 'go build' in %s, with Go %s or later.\n", p.Dir, language)
	if _, err := exec.LookPath("go"); err != nil {
		fmt.Fprint(p.Log, "There is no go on the PATH. ", remedy)
	} else if p.Offline {
		fmt.Fprint(p.Log, remedy)
	} else {
		fmt.Fprintln(p.Log, "Compiling the model. The first time, Go downloads and compiles gRPC, which can take a minute.")
		if err := p.run(ctx, "go", "build", "-buildvcs=false", "-o", os.DevNull, "."); err != nil && ctx.Err() == nil {
			fmt.Fprintf(p.Log, "That failed: %v\n%s", err, remedy)
		}
	}
	return files, nil
}

// sdkRequirements returns the Go version and the lines for sdkModules, from the
// go.mod that this binary was built with.
func sdkRequirements() (language, requirements string) {
	for line := range strings.Lines(string(read(dfgmvi.Sources, "go.mod"))) {
		switch words := strings.Fields(line); {
		case len(words) < 2:
		case words[0] == "go":
			language = words[1]
		case slices.Contains(sdkModules, words[0]):
			requirements += "\t" + words[0] + " " + words[1] + "\n"
		}
	}
	return language, requirements
}

// copySources adds the sources that match the patterns under the folder from,
// tests apart, to the folder to.
func (f Files) copySources(to, from string, patterns ...string) {
	for _, pattern := range patterns {
		names, _ := fs.Glob(dfgmvi.Sources, from+pattern) // fails only for a malformed pattern
		for _, name := range names {
			if !strings.HasSuffix(name, "_test.go") {
				f[path.Join(to, strings.TrimPrefix(name, from))] = read(dfgmvi.Sources, name)
			}
		}
	}
}
