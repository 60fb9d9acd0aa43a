version: "2"

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - godox
    - intrange
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    gocritic:
      disabled-checks: [captLocal] # matrices keep the capitals of their equations
    depguard:
      # The layering of docs/architecture.md. Tests may cross it.
      rules:
        engine:
          files: ["${base-path}/engine/*.go", "${base-path}/engine/mixture/**", "${base-path}/engine/target/**", "${base-path}/engine/internal/**", "!$test"]
          deny:
            - { pkg: "os$", desc: the engine knows no files }
            - { pkg: os/exec, desc: the engine knows no processes }
            - { pkg: "flag$", desc: the engine knows no flags }
            - { pkg: github.com/dfgmvi/dfgmvi/io, desc: the engine knows no files }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/host, desc: the engine takes any Evaluator }
        host:
          files: ["${base-path}/engine/host/**", "!$test"]
          deny:
            - { pkg: gonum.org, desc: the host does no mathematics }
            - { pkg: github.com/dfgmvi/dfgmvi/io, desc: the host knows no file formats }
        sdk:
          files: ["${base-path}/sdk/**", "!$test"]
          deny:
            - { pkg: "C$", desc: a plugin must build without cgo }
            - { pkg: github.com/dfgmvi/dfgmvi/internal/base/linalg, desc: a plugin must build without cgo }
            - { pkg: github.com/dfgmvi/dfgmvi/engine, desc: the SDK stands alone }
            - { pkg: github.com/dfgmvi/dfgmvi/io, desc: the SDK stands alone }
        plugins:
          files: ["${base-path}/plugins/**", "${base-path}/examples/**", "!$test"]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/engine, desc: a plugin sees only the SDK }
        io:
          files: ["${base-path}/io/**", "!$test"]
          deny:
            - { pkg: os/exec, desc: io runs no models }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/host, desc: io runs no models }
        commands:
          files: ["${base-path}/cmd/**", "!$test"]
          deny:
            - { pkg: gonum.org, desc: commands do no mathematics }
            - { pkg: github.com/pelletier/go-toml, desc: commands know no file formats }
        protobuf:
          files: ["${base-path}/cmd/**", "${base-path}/io/**", "${base-path}/plugins/**", "${base-path}/engine/*.go", "${base-path}/engine/target/**", "${base-path}/internal/app/session/**", "!$test"]
          deny:
            - { pkg: google.golang.org/grpc, desc: wire types stay behind sdk and engine/host }
            - { pkg: google.golang.org/protobuf, desc: wire types stay behind sdk and engine/host }
        cgo:
          files: ["$all", "!${base-path}/io/internal/h5/**", "!${base-path}/internal/base/linalg/**", "!${base-path}/plugins/navierstokes/**"]
          deny:
            - { pkg: "C$", desc: each C library is bound in one package }
  exclusions:
    presets: [std-error-handling, common-false-positives]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/dfgmvi/dfgmvi]
