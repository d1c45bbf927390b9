// `npm run bench [PART...] [PROFILE...]`: each part beside its peer, or all of them.
import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { benchCompiler } from './compiler'
import { benchGoroutines } from './goroutines'
import { benchHolders } from './heap-dump'
import { go, realProfiles } from './inputs'
import { benchLarge } from './large'
import { benchLaunch } from './launch'
import { benchMemory } from './memory'
import { processTimer } from './processes'
import { benchRedraws } from './redraw'
import { benchScaling } from './scaling'
import { benchTop } from './top'
import { benchTrace } from './trace'

// Where it is set, Node parses every certificate before it runs any script.
delete process.env.NODE_EXTRA_CA_CERTS

const scratch = mkdtempSync(join(tmpdir(), 'bench-'))
const time = processTimer(scratch)
const words = process.argv.slice(2)
const PARTS: Record<string, () => void | Promise<void>> = {
  top: () => benchTop(time, profiles.length > 0 ? profiles : realProfiles()),
  large: () => benchLarge(time, scratch),
  launch: () => benchLaunch(scratch),
  scaling: () => benchScaling(time, scratch),
  memory: () => benchMemory(scratch),
  redraw: () => benchRedraws(scratch),
  compiler: () => benchCompiler(scratch),
  trace: () => benchTrace(time, scratch),
  holders: () => benchHolders(time, scratch),
  goroutines: () => benchGoroutines(time, scratch),
}
const profiles = words.filter((word) => !(word in PARTS))
const chosen = words.filter((word) => word in PARTS)

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${go('env', 'GOVERSION')}`)
try {
  for (const part of chosen.length > 0 ? chosen : Object.keys(PARTS)) await PARTS[part]()
} finally {
  rmSync(scratch, { recursive: true })
}
