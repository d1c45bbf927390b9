import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { inject } from 'vitest'
import { readContent } from '../../src/main/files/content'

export const RECORDED_PROFILES = ['cpu', 'heap', 'heap-delta', 'allocs', 'block', 'mutex', 'goroutine', 'threadcreate']

/** A capture of the example service, made for this run. */
export const recorded = (name, stage = 'faulty') => join(inject('folder'), stage, name)

export const load = (path) => readContent(readFileSync(path))

/** The Go at hand, and any others that PROFDESK_TOOLCHAINS lists. Each of those takes minutes to download and warm up. */
export const TOOLCHAINS = ['local', ...(process.env.PROFDESK_TOOLCHAINS?.split(',') ?? [])]

export const goRoot = () => execFileSync('go', ['env', 'GOROOT'], { encoding: 'utf8' }).trim()

/** Other projects' profiles. A corpus that is named but missing fails the run. */
export function corpusProfiles() {
  const corpus = process.env.PROFDESK_CORPUS
  if (!corpus) return []
  return ['profiles', 'heap-series'].flatMap((folder) =>
    readdirSync(join(corpus, folder)).map((name) => join(corpus, folder, name)),
  )
}

/** A new folder with the given files. It is removed when the run ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(inject('folder'), 'scratch-'))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

export const fileWith = (content, name = 'input') => join(folderWith({ [name]: content }), name)
