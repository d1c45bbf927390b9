// Checks go-escape-lint's directives against a saved log, without running Go. A directive that the log cannot verify
// never passes.
import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { checkEscapeLint, findDirectives } from '../../core/compiler/check/dialects'
import { type Checked, type Directive, goFileOf, skipped } from '../../core/compiler/check/directive'
import { isOtherText } from '../../core/compiler/match-files'
import { type Build, NO_FACTS } from '../../core/compiler/model'
import { MAKE_A_LOG, readBuildLog, requireDecisions } from '../../core/compiler/read-log'
import { fail, failAbout } from '../../core/problem'
import { allLines } from '../../core/text/decode'
import { rethrowFileError } from '../files/errors'
import { readBytes, unpacked } from '../files/read'
import { moduleAround } from '../source-code/checkout'

const CONSTRAINED = /^\/\/go:build |^\/\/ \+build /m
const PLATFORM =
  /_(aix|android|darwin|dragonfly|freebsd|illumos|ios|js|linux|netbsd|openbsd|plan9|solaris|wasip1|windows|386|amd64|arm|arm64|loong64|mips\w*|ppc64\w*|riscv64|s390x|wasm)\.go$/

/** Each pattern is a folder, and includes everything below it. The results name files by their paths on disk. */
export async function checkAgainstLog(logPath: string, root: string, patterns: string[]): Promise<Checked[]> {
  const build = await readBytes(logPath)
    .then((bytes) => requireDecisions(readBuildLog(allLines(unpacked(bytes)))))
    .catch(failAbout(logPath))
  if (build.errors.length > 0) fail('The build failed.', build.errors.slice(0, 20).join('\n'))
  const kinds = new Set([...build.files.values()].flatMap((decisions) => decisions.map(({ kind }) => kind)))

  const checked: Checked[] = []
  for (const path of new Set(
    (
      await Promise.all(patterns.map((pattern) => goFilesUnder(resolve(root, pattern.replace(/[/\\]?\.\.\.$/, '')))))
    ).flat(),
  )) {
    const text = await readFile(path, 'utf8')
    const directives = findDirectives(goFileOf(path, text))
    const name = directives.length > 0 ? await nameIn(build, path, [dirname(resolve(logPath)), root]) : null
    const obstacle = ({ dialect, text: directive }: Directive): string | null => {
      if (dialect !== 'go-escape-lint') return `${dialect} needs a build, not -f`
      if (path.endsWith('_test.go')) return 'go-escape-lint does not read test files'
      if (name === null && (CONSTRAINED.test(text) || PLATFORM.test(path)))
        return 'the log does not cover its file, which has build constraints'
      if (name === null)
        fail(
          `${logPath} does not mention ${relative(root, path)}, so its directives cannot be checked.`,
          `Paths in the log must be relative to the log’s folder. ${MAKE_A_LOG}`,
        )
      if (isOtherText(build, name, text))
        fail(`${logPath} is from a different version of ${relative(root, path)}.`, MAKE_A_LOG)
      if (directive === '//no-bounds-check')
        return kinds.has('bounds')
          ? null
          : 'the log has no bounds check at all, and may not have been made with -d=ssa/check_bce'
      return kinds.size === 1 && kinds.has('bounds') ? 'the log was not made with -m' : null
    }
    const unit = { files: name === null ? [] : [goFileOf(name, text)], build, assembly: [], facts: NO_FACTS }
    for (const directive of directives) {
      const why = obstacle(directive)
      const result = why === null ? checkEscapeLint({ ...directive, file: name ?? '' }, unit) : skipped(directive, why)
      checked.push({
        ...result,
        file: path,
        violations: result.violations.map((violation) => ({ ...violation, file: path })),
      })
    }
  }
  return checked
}

/** Finds a file's name in the build, by its import path or else by the log's spelling. Null if the log lacks it. */
async function nameIn({ files, spellings }: Build, path: string, bases: string[]): Promise<string | null> {
  const module = await moduleAround(dirname(path))
  const byImportPath = module && `${module.path}/${relative(module.folder, path).replaceAll(sep, '/')}`
  if (byImportPath && files.has(byImportPath)) return byImportPath
  const isIt = (spelling: string): boolean =>
    basename(spelling.replaceAll('\\', '/')) === basename(path) &&
    bases.map((base) => resolve(base, spelling.replaceAll('\\', '/'))).find(existsSync) === path
  return [...spellings].find(([, spelling]) => isIt(spelling))?.[0] ?? null
}

async function goFilesUnder(folder: string): Promise<string[]> {
  const files: string[] = []
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(rethrowFileError).catch(failAbout(folder))) {
    if (/^[._]|^(vendor|testdata|node_modules)$/.test(entry.name)) continue
    if (entry.isDirectory()) files.push(...(await goFilesUnder(join(folder, entry.name))))
    else if (entry.name.endsWith('.go')) files.push(join(folder, entry.name))
  }
  return files
}
