appId: app.profdesk
productName: profdesk
icon: assets/icon.png
directories:
  output: release
  buildResources: assets
publish: null
npmRebuild: false

# Every dependency is bundled into dist/, so the asar has no node_modules.
files:
  - dist/*.cjs
  - '!dist/index.cjs'
  - dist/renderer/**
  - assets/helper/**/*.go
  - assets/icon.png
  - assets/sample/**
  - LICENSE

# Go runs in the sample's source, and cannot read from an asar.
asarUnpack:
  - assets/sample/**

extraResources:
  - { from: packaging, to: bin }

# Not .gz: most profiles end in .pb.gz, but claiming that would take every archive.
fileAssociations:
  - { ext: pprof, name: pprof profile, role: Viewer, mimeType: application/x-pprof }
  - { ext: prof, name: pprof profile, role: Viewer, mimeType: application/x-pprof }
  - { ext: pgo, name: pprof profile, role: Viewer, mimeType: application/x-pprof }

electronFuses:
  # The engine and the command run the app's own binary as Node.
  runAsNode: true
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  grantFileProtocolExtraPrivileges: false
  onlyLoadAppFromAsar: true
  enableEmbeddedAsarIntegrityValidation: true
  resetAdHocDarwinSignature: true

linux:
  target: [AppImage, deb]
  category: Development
appImage:
  # The default is --no-sandbox.
  executableArgs: []
mac:
  target: [dmg]
  category: public.app-category.developer-tools
win:
  target: [nsis]
nsis:
  # File associations need a per-machine install.
  perMachine: true
