import type { Content } from '../captures/content'
import { fail } from '../problem'
import { ProfileBuilder } from '../profile/builder'
import { forEachLine } from '../text/decode'
import { packageOfFile } from './model'
import { readBuildLog } from './read-log'

/** A build log is a capture like any other. Its profile has no samples, only the functions by which source is found and checked. */
export function readBuildContent(bytes: Uint8Array): Content {
  const lines: string[] = []
  forEachLine(bytes, (line) => lines.push(line))
  const build = readBuildLog(lines)
  if (build.files.size === 0 && build.errors.length > 0) fail('The build failed.', build.errors.slice(0, 20).join('\n'))
  if (build.files.size === 0 && !build.run) fail('This build log has no decisions of the compiler in it.', MAKE_A_LOG)
  const builder = new ProfileBuilder([{ type: 'decisions', unit: 'count' }])
  // Tells that the standard library's files have no prefix.
  builder.locationOf({ function: 'runtime.main', file: 'runtime/proc.go', line: 0 })
  for (const [file, decisions] of build.files) {
    const path = packageOfFile(file).replace(/(?<![^/])[^/]*$/, (last) => last.replaceAll('.', '%2e')) || 'main'
    const declared = decisions.filter(({ kind, what }) => kind === 'function' && /^(\(\*\w+\)\.)?\w+$/.test(what))
    for (const { what, line } of declared) builder.locationOf({ function: `${path}.${what}`, file, line })
  }
  return { profile: builder.finish(), isText: true, dump: null, dumps: [], build, warnings: build.warnings }
}

export const MAKE_A_LOG = "Make one with: go build -gcflags='-m=2 -d=ssa/check_bce' ./... 2> build.log"
