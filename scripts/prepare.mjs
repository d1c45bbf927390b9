// npm runs this before it packs, and after it has installed a checkout's dependencies, as it does for a git URL.
import { build } from './lib/prepare.mjs'

build()
