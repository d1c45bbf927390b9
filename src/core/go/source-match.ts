import { NONE, type Place, placeOfFrame, type Profile, type Symbols } from '../profile/model'
import { baseName } from '../text/strings'
import { assemblyDeclarations } from './declarations'
import { buildLayout, pathInGoRoot } from './layout'
import { declaredName, packageOf, shortName } from './names'
import { goParser, type LineRange } from './syntax'

/** What a capture recorded about its program's code. We use it to find source files and to check them. */
export interface RecordedCode {
  /** A profile, or the functions that a build log declares. */
  symbols: Symbols & Partial<Pick<Profile, 'periodType'>>
  /** A text dump also says which statement each goroutine waits at. */
  dump?: { groups: { frames: Place[]; createdBy: Place | null; goroutines: { state: string }[] }[] }
}

/** A line of a file that a capture points at, and the function that it says the line is in. */
export interface RecordedLine {
  function: string
  line: number
  /** The first line of the function, or 0 if it was not recorded. */
  startLine: number
  /** The statement that the line must contain, if a goroutine's state shows that. */
  statement?: keyof typeof STATEMENTS
}

const STATEMENTS = {
  'a channel send': /<-/,
  'a channel receive': /<-|\brange\b/,
  'a select': /\bselect\b|\bcase\b/,
  // Older compilers put a `go` statement on its last line.
  'a go statement': /\bgo\b|^\s*[})]/,
}

const WAITS_AT: Record<string, RecordedLine['statement']> = {
  'chan send': 'a channel send',
  'chan receive': 'a channel receive',
  select: 'a select',
}

export function recordedLines({ symbols: profile, dump }: RecordedCode, file: string): RecordedLine[] {
  const recorded: RecordedLine[] = []
  profile.frames.function.forEach((index, frame) => {
    if (index === NONE || profile.strings[profile.functions.file[index]] !== file) return
    const [place, startLine] = [placeOfFrame(profile, frame), profile.functions.startLine[index]]
    // The compiler gives a rare instruction a line number from another file, and a CPU profile often samples one in the
    // standard library. So there we check only start lines, which another Go release moves as well.
    const mayStray =
      startLine > 0 && profile.periodType?.type === 'cpu' && pathInGoRoot(buildLayout(profile), place) !== null
    recorded.push({ ...place, line: mayStray ? startLine : place.line, startLine })
  })
  for (const { frames, createdBy, goroutines } of dump?.groups ?? []) {
    const leaf = frames.at(0)
    const statement = Object.entries(WAITS_AT).find(([state]) => goroutines[0].state === state)?.[1]
    if (leaf?.file === file && !/^(runtime|reflect)\./.test(leaf.function))
      recorded.push({ ...leaf, startLine: 0, statement })
    if (createdBy?.file === file) recorded.push({ ...createdBy, startLine: 0, statement: 'a go statement' })
  }
  return recorded.filter(({ line }) => line > 0)
}

export interface SourceMatch {
  /** Describes the first evidence that this text is not what was built. Null if there is none. */
  mismatch: string | null
  /** The text is another file with the same name: it declares none of the functions, or is in another package. */
  isUnrelated: boolean
  /** The capture has only the main function of this file, which any program's `main.go` declares too. */
  isAnyMain: boolean
}

/**
 * Checks a text against what the capture recorded about its file. Evidence about the `selected` function comes first.
 */
export async function matchSource(
  source: string,
  path: string,
  recorded: RecordedLine[],
  selected: string,
): Promise<SourceMatch> {
  const lines = source.split('\n')
  // `//line` directives renumber what follows them.
  const isGo = path.endsWith('.go')
  const structure = /^\/\/line /m.test(source)
    ? null
    : isGo
      ? ((await goParser())?.declarations(source) ?? null)
      : path.endsWith('.s')
        ? assemblyDeclarations(source)
        : null
  // `//go:linkname` gives a function another name, mostly in another package.
  const hasLinknames = source.includes('//go:linkname')
  const clause = /^package (\S+)/m.exec(source)?.[1]
  const declarationOf = (name: string): string | null =>
    hasLinknames && baseName(packageOf(name)) !== clause ? null : declaredName(name)
  const namesAreFinal = isGo && structure !== null && !hasLinknames
  const isMissing = (name: string | null): boolean => name !== null && namesAreFinal && !structure.has(name)

  const ordered = recorded.toSorted((a, b) => Number(b.function === selected) - Number(a.function === selected))
  const declared = ordered.map((recordedLine) => declarationOf(recordedLine.function))
  const evidence = ordered.map((recordedLine, i) => {
    if (isMissing(declared[i])) return `It does not declare ${shortName(recordedLine.function)}.`
    if (recordedLine.line > lines.length)
      return `The capture points at line ${recordedLine.line}, past the end of the file.`
    return (
      structure &&
      (misplaced(recordedLine, declared[i], structure) ?? wrongText(recordedLine, lines[recordedLine.line - 1]))
    )
  })
  const isOtherPackage =
    isGo && clause !== 'main' && ordered.some((seen, i) => declared[i] && packageOf(seen.function) === 'main')
  // Every program has a main function, so that says nothing about which program this is.
  const named = declared.filter((name) => name !== null && name !== 'main')
  const mismatch = evidence.find(Boolean) ?? null
  return {
    mismatch,
    isUnrelated: isOtherPackage || (named.length > 0 && named.every(isMissing)),
    isAnyMain: named.length === 0 && declared.includes('main'),
  }
}

function misplaced(
  { function: name, line, startLine }: RecordedLine,
  declared: string | null,
  file: Map<string, LineRange>,
): string | null {
  const span = declared === null ? undefined : file.get(declared)
  if (!span) return null
  if (startLine > 0 && startLine !== span.first) {
    return `${shortName(name)} starts at line ${span.first} here, but at line ${startLine} in the build.`
  }
  if (line < span.first || line > span.last) {
    return `The capture has ${shortName(name)} at line ${line}, but here it spans lines ${span.first}–${span.last}.`
  }
  return null
}

function wrongText({ line, statement }: RecordedLine, text: string): string | null {
  if (/^\s*(\/\/.*)?$/.test(text.trimEnd())) return `The capture points at line ${line}, which has no code.`
  if (statement && !STATEMENTS[statement].test(text))
    return `The dump has ${statement} at line ${line}, but the file does not.`
  return null
}
