import { stat } from 'node:fs/promises'
import { holdersOfDump } from '../../core/heap/profile'
import type { Program, ProgramRequest } from '../../core/heap/program'
import { fail } from '../../core/problem'
import type { Profile } from '../../core/profile/model'
import { withReadAt } from '../files/content'
import { rethrowFileError } from '../files/errors'
import { inScratchFolder } from '../files/scratch'
import { type Job, runProgram } from '../toolchain/go-command'
import { buildHelper } from '../toolchain/helper'

const HELPER_FILES = ['main', 'program', 'types', 'functions', 'locations', 'sites'].map((name) => `heap/${name}.go`)

/** Makes the holders of a heap dump. It keeps its thread busy, and needs Go only if it is given the binary. */
export async function readHeapDump(job: Job, path: string, binary: string | undefined): Promise<Profile> {
  const { size, mtimeMs } = await stat(path).catch(rethrowFileError)
  const readProgram = binary === undefined ? undefined : (request: ProgramRequest) => askBinary(job, binary, request)
  return withReadAt(path, (readAt) =>
    holdersOfDump({ size, readAt }, { readProgram, progress: (text) => job.progress(text), time: mtimeMs }),
  )
}

function askBinary(job: Job, binary: string, request: ProgramRequest): Promise<Program> {
  job.progress('Reading the binary’s types')
  return inScratchFolder(async (cwd) => {
    const helper = await buildHelper(job, cwd, HELPER_FILES)
    const { isOk, stdout, stderr } = await runProgram(job, helper, [binary], { cwd, input: JSON.stringify(request) })
    if (!isOk)
      fail(
        `The binary could not be read: ${stderr.at(0) ?? 'no reason was given'}.`,
        'Use the file that go build wrote, and a Go at least as new as the one that built it.',
      )
    return JSON.parse(stdout) as Program
  })
}
