import { readFile } from 'node:fs/promises'
import { join } from 'node:path'

/** One entry of the sample's `sample.json`. */
export interface SampleEntry {
  file: string
  name: string
  group: string
  process: string
  receivedAt: number
}

/** The captures of the sample, the one to show first at the front. */
export async function readSample(folder: string): Promise<SampleEntry[]> {
  return JSON.parse(await readFile(join(folder, 'sample.json'), 'utf8')) as SampleEntry[]
}

export function sampleSourceFolder(folder: string): string {
  return join(folder, 'source')
}
