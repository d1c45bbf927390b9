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
  - dist/{desktop,preload,engine,graphviz,agents,unpack,manifest,re2js}.cjs
  - dist/renderer/**
  - assets/helper/**/*.go
  - assets/icon.png
  - assets/sample/**
  - LICENSE

# Not .gz: most profiles end in .pb.gz, but claiming that would take every archive.
fileAssociations:
  - { ext: pprof, name: pprof profile, role: Viewer, mimeType: application/x-pprof }
  - { ext: prof, name: pprof profile, role: Viewer, mimeType: application/x-pprof }
  - { ext: pgo, name: pprof profile, role: Viewer, mimeType: application/x-pprof }

electronFuses:
  # The engine is a fork of the app's own binary.
  runAsNode: true
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  grantFileProtocolExtraPrivileges: false
  onlyLoadAppFromAsar: true
  enableEmbeddedAsarIntegrityValidation: true
  resetAdHocDarwinSignature: true

linux:
  target: [AppImage]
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
