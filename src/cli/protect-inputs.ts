// Refuses an `-output` that would overwrite one of the command's own inputs.
import { type BigIntStats, fstatSync, realpathSync, statSync } from 'node:fs'
import { sep } from 'node:path'
import { fail } from '../core/problem'
import { readFileContent } from '../main/files/content'

function statusOf(path: string | 0): BigIntStats | null {
  try {
    return path === 0 ? fstatSync(path, { bigint: true }) : statSync(path, { bigint: true })
  } catch {
    return null
  }
}

/** It looks at the raw words, so that it holds for every command and for any flag that names a file, such as `-base`. */
export async function protectInputs(words: string[]): Promise<void> {
  const joined = words.flatMap((word, i) =>
    /^--?(output|accept)$/.test(word)
      ? `${word}=${words[i + 1]}`
      : /^--?(output|accept)$/.test(words[i - 1])
        ? []
        : word,
  )
  const output = joined.findLast((word) => /^--?output=/.test(word))?.replace(/^[^=]*=/, '')
  const target = output ? statusOf(output) : null
  if (!output || !target?.isFile()) return
  // A list of accepted findings is meant to be written again.
  const named = joined
    .filter((word) => !/^--?(output|accept)=/.test(word))
    .flatMap((word) => [word, word.replace(/^[^=]*=/, '')])
  const inputs = named.map((path) => ({ path, status: statusOf(path === '-' ? 0 : path) }))
  const isInput = inputs.some(({ status }) => status?.ino === target.ino && status.dev === target.dev)
  const isInFolder = inputs.some(
    ({ path, status }) => status?.isDirectory() && realpathSync(output).startsWith(realpathSync(path) + sep),
  )
  // A report quotes stacks, and may be written again beside the captures that it is of.
  const isCapture = (): Promise<boolean> | boolean =>
    !/\.(html?|md|markdown)$/i.test(output) && readFileContent(output).then(Boolean, () => false)
  if (isInput || (isInFolder && (await isCapture())))
    fail(`-output=${output} would overwrite one of the inputs.`, 'Choose another name.')
}
