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
      # scripts/test-layers.sh shows that each rule fires: add a line there for a new one.
      # Within one list, no entry may be a prefix of another: depguard would miss the shorter.
      rules:
        # Imports run one way. From the bottom up, each layer lists what it may use of this module.
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow: [github.com/dfgmvi/dfgmvi/internal/base/]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: everything stands on internal/base }
        sdk:
          files: ["${base-path}/sdk/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/dfgmvi/dfgmvi/internal/base/]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: the SDK stands on internal/base alone }
        worker:
          files: ["${base-path}/internal/worker/**", "${base-path}/sdk/sdktest/**", "!$test"]
          list-mode: lax
          allow: [github.com/dfgmvi/dfgmvi/internal/base/, github.com/dfgmvi/dfgmvi/internal/worker, github.com/dfgmvi/dfgmvi/sdk$]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: a worker lies between the SDK and engine/host }
        plugins:
          files: ["${base-path}/plugins/**", "${base-path}/examples/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dfgmvi/dfgmvi/examples/
            - github.com/dfgmvi/dfgmvi/internal/base/
            - github.com/dfgmvi/dfgmvi/internal/lab/testproblem$
            - github.com/dfgmvi/dfgmvi/io/arrays$
            - github.com/dfgmvi/dfgmvi/io/pest$
            - github.com/dfgmvi/dfgmvi/plugins/
            - github.com/dfgmvi/dfgmvi/sdk$
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: a plugin sees dfgmvi through the SDK }
        engine:
          files: ["${base-path}/engine/**", "!${base-path}/engine/host/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dfgmvi/dfgmvi/engine$
            - github.com/dfgmvi/dfgmvi/engine/internal/
            - github.com/dfgmvi/dfgmvi/engine/mixture$
            - github.com/dfgmvi/dfgmvi/internal/base/
            - github.com/dfgmvi/dfgmvi/sdk$
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: the engine takes any Evaluator and knows no files }
        host:
          files: ["${base-path}/engine/host/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dfgmvi/dfgmvi/engine$
            - github.com/dfgmvi/dfgmvi/engine/host/internal/
            - github.com/dfgmvi/dfgmvi/internal/base/
            - github.com/dfgmvi/dfgmvi/internal/worker
            - github.com/dfgmvi/dfgmvi/sdk$
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: the host joins workers to the engine and knows no file formats }
        io:
          files: ["${base-path}/io/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/dfgmvi/dfgmvi/engine$
            - github.com/dfgmvi/dfgmvi/engine/mixture$
            - github.com/dfgmvi/dfgmvi/engine/target$
            - github.com/dfgmvi/dfgmvi/internal/base/
            - github.com/dfgmvi/dfgmvi/io/
            - github.com/dfgmvi/dfgmvi/sdk$
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi, desc: io runs no models and knows no commands }
        app:
          files: ["${base-path}/internal/app/**", "${base-path}/cmd/**", "!$test"]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/bench, desc: the product does not depend on its benchmarks }
            - { pkg: github.com/dfgmvi/dfgmvi/examples, desc: a plugin is a process of its own }
            - { pkg: github.com/dfgmvi/dfgmvi/internal/worker, desc: workers are reached through engine/host }
            - { pkg: github.com/dfgmvi/dfgmvi/plugins, desc: a plugin is a process of its own }
        lab:
          files: ["$all", "!${base-path}/internal/lab/**", "!${base-path}/bench/**", "!${base-path}/plugins/analytic/**", "!$test"]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/internal/lab, desc: internal/lab is for tests and benchmarks }

        # Inside the engine, only auto knows the order of the stages.
        stage:
          files: ["${base-path}/engine/internal/stage/**", "!$test"]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/engine$, desc: the package engine is the front of the stages }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/internal/auto, desc: a stage does not know its place in the order }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/internal/checkpoint, desc: a stage does not know how it is stored }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/internal/stage/, desc: a stage imports no other }
        support:
          files:
            - "${base-path}/engine/internal/**"
            - "${base-path}/engine/mixture/**"
            - "!${base-path}/engine/internal/auto/**"
            - "!${base-path}/engine/internal/checkpoint/**"
            - "!${base-path}/engine/internal/stage/**"
            - "!$test"
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/engine/internal/auto, desc: auto stands on the support packages }
            - { pkg: github.com/dfgmvi/dfgmvi/engine/internal/stage/, desc: the stages stand on the support packages }

        # What a layer has no business with.
        pure-engine:
          files: ["${base-path}/engine/**", "!${base-path}/engine/host/**", "!$test"]
          deny:
            - { pkg: "flag$", desc: the engine knows no flags }
            - { pkg: "os$", desc: the engine knows no files }
            - { pkg: os/exec, desc: the engine knows no processes }
        processes:
          files: ["${base-path}/io/**", "!$test"]
          deny:
            - { pkg: os/exec, desc: io runs no models }
        mathematics:
          files: ["${base-path}/cmd/**", "${base-path}/engine/host/**", "${base-path}/internal/worker/**", "${base-path}/sdk/**", "!$test"]
          deny:
            - { pkg: github.com/dfgmvi/dfgmvi/internal/base/linalg, desc: this layer does no mathematics and needs no BLAS }
            - { pkg: gonum.org, desc: this layer does no mathematics }
        formats:
          files: ["${base-path}/cmd/**", "!$test"]
          deny:
            - { pkg: github.com/pelletier/go-toml, desc: commands know no file formats }
        protobuf:
          files: ["$all", "!${base-path}/sdk/**", "!${base-path}/internal/worker/**", "!${base-path}/internal/base/wire/**", "!$test"]
          deny:
            - { pkg: google.golang.org/grpc, desc: wire types stay behind sdk and internal/worker }
            - { pkg: google.golang.org/protobuf, desc: wire types stay behind sdk and internal/worker }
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
