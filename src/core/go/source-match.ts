import { NONE, type Place, placeOfFrame, type Profile, type Symbols } from '../profile/model'
import { baseName } from '../text/strings'
import { assemblyDeclarations, goDeclarations, type LineRange } from './declarations'
import { buildLayout, pathInGoRoot } from './layout'
import { declaredName, packageOf, shortName } from './names'

/** What a capture recorded of its program's code. Source files are found by it, and checked against it. */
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
  /** 0 if not recorded. */
  startLine: number
  /** What the line must hold, where a goroutine's state tells. */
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
    // The compiler gives a rare instruction a line of another file. Of all that a CPU profile meets in the standard library, one
    // often has that, and another release of Go moves the starts of functions too.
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
  /** The first evidence that this text is not what was built, in words. */
  mismatch: string | null
  /** The text declares none of the functions, or not in their package: it is some other file of the same name. */
  isUnrelated: boolean
}

/** Holds a text against what the capture says about its file. Evidence about `selected` is reported first. */
export function matchSource(source: string, path: string, recorded: RecordedLine[], selected: string): SourceMatch {
  const lines = source.split('\n')
  // `//line` directives renumber what follows them.
  const isGo = path.endsWith('.go')
  const structure = /^\/\/line /m.test(source)
    ? null
    : isGo
      ? goDeclarations(source)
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
  const named = declared.filter((name) => name !== null)
  return {
    mismatch: evidence.find(Boolean) ?? null,
    isUnrelated: isOtherPackage || (named.length > 0 && named.every(isMissing)),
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
  if (/^\s*(\/\/.*)?$/.test(text.trimEnd())) return `The capture points at line ${line}, which holds no code.`
  if (statement && !STATEMENTS[statement].test(text))
    return `The dump has ${statement} at line ${line}, but the file does not.`
  return null
}
