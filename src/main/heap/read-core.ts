// A core is read by the user's own goref, which keeps up with the runtime's structures from one Go release to the next.
import { existsSync } from 'node:fs'
import { stat } from 'node:fs/promises'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { requireProfile } from '../../core/captures/content'
import { GET_GOREF } from '../../core/heap/files'
import { fail } from '../../core/problem'
import type { Profile } from '../../core/profile/model'
import { readFileContent } from '../files/content'
import { findProgram } from '../files/programs'
import { inScratchFolder } from '../files/scratch'
import { type Job, runProgram } from '../toolchain/go-command'

/** `go install` puts it in a folder that is often not on the PATH. */
function findGoref({ GOBIN = '', GOPATH } = process.env): string | null {
  return findProgram('grf', process.env, [GOBIN, join(GOPATH?.split(delimiter)[0] || join(homedir(), 'go'), 'bin')])
}

export async function readCore(job: Job, core: string, binary: string | undefined): Promise<Profile> {
  if (binary === undefined)
    fail('A core cannot be read without its binary.', 'Open the two together: profdesk holders BINARY CORE')
  const goref =
    findGoref() ??
    fail(
      'profdesk reads a core through goref, and no grf command was found.',
      `Install it with ${GET_GOREF}, or set PROFDESK_GRF to its path. A heap dump needs no other tool.`,
    )
  job.progress('Running goref')
  return inScratchFolder(async (cwd) => {
    const { isOk, stdout, stderr } = await runProgram(job, goref, ['core', binary, core], { cwd })
    const written = join(cwd, 'grf.out')
    if (!isOk || !existsSync(written))
      fail(
        `goref could not read this core: ${stderr.findLast(Boolean) ?? stdout.trim()}`,
        'Check that the binary is the one that ran, that it has its DWARF, and that your goref knows its Go release.',
      )
    const { profile } = requireProfile(await readFileContent(written))
    return { ...profile, timeNanos: BigInt(Math.round((await stat(core)).mtimeMs)) * 1_000_000n }
  })
}
