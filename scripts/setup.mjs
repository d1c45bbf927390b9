// Installs the dependencies and builds, unless that is already done.
import { build, install } from './lib/prepare.mjs'

install()
build()
