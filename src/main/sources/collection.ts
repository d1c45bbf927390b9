// A folder or an archive: many files, of which some are captures of some processes.
import { provenanceOf, richerForms } from '../../core/captures/provenance'
import type { Summary } from '../../core/captures/summary'
import type { Problem } from '../../core/problem'
import { plural } from '../../core/text/numbers'

const NAMES_LISTED = 200

/** A file that could be read. `path` is within its collection. */
export interface Readable {
  path: string
  modifiedAt: number
  summary: Summary
}

export interface Sorted<Item> {
  kept: (Item & { process: string; time: number })[]
  /** Poorer forms of a dump that is kept. */
  twins: (Item & { problem: Problem })[]
}

/** Puts them in order, gives each its process and time, and counts a dump that was saved in several forms once. */
export function sortOut<Item extends Readable>(root: string, found: Item[]): Sorted<Item> {
  const order = new Intl.Collator('en', { numeric: true })
  const items = found.toSorted((a, b) => order.compare(a.path, b.path))
  const places = provenanceOf(
    root,
    items.map(({ path }) => path),
  )
  const snapshots = items.map(({ summary, modifiedAt }, i) => ({
    summary,
    process: places[i].process,
    time: places[i].time ?? modifiedAt,
  }))
  const richer = richerForms(snapshots)
  return {
    kept: items.flatMap((item, i) =>
      richer[i] < 0 ? { ...item, process: snapshots[i].process, time: item.summary.time ?? snapshots[i].time } : [],
    ),
    twins: items.flatMap((item, i) =>
      richer[i] < 0
        ? []
        : {
            ...item,
            problem: { message: `${item.path}: The same goroutines as ${items[richer[i]].path}, in less detail.` },
          },
    ),
  }
}

export function passedOverProblem(collection: string, problems: Problem[]): Problem {
  const lines = problems.slice(0, NAMES_LISTED).map(({ message }) => message.replace(/ It starts: .*/s, ''))
  if (problems.length > NAMES_LISTED) lines.push(`And ${problems.length - NAMES_LISTED} more.`)
  return { message: `${collection}: Passed over ${plural(problems.length, 'file')}.`, hint: lines.join('\n') }
}
