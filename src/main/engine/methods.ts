import type { Content } from '../../core/captures/parse'
import { type Summary, summarize } from '../../core/captures/summary'
import { type DumpReport, dumpReport } from '../../core/goroutines/report'
import { fail } from '../../core/problem'
import type { SampleTypeIndex } from '../../core/profile/model'
import { sampleTypeIndex } from '../../core/profile/sample-types'
import { type Flame, flame, type FlameQuery } from '../../core/reports/flame'
import { buildLayout } from '../../core/reports/functions'
import { type Listing, listing, type Selection } from '../../core/reports/listing'
import { type TablePage, tablePage, type TableQuery, tableRowOf } from '../../core/reports/table'
import type { SourceRoots } from '../source-code/candidates'
import { findSource, type SourceFile } from '../source-code/find-source'

export interface SourceView extends Listing {
  source: SourceFile | null
}

function checked({ profile }: Content, sampleType: SampleTypeIndex): SampleTypeIndex {
  return sampleTypeIndex(profile, String(sampleType))
}

function checkedTable(content: Content, { sampleTypes, sort, filter }: TableQuery): TableQuery {
  const withinTypes = sort && { ...sort, measure: Math.min(sort.measure, sampleTypes.length - 1) }
  return { sampleTypes: sampleTypes.map((type) => checked(content, type)), sort: withinTypes, filter }
}

/** Everything that the engine can be asked about a capture. */
export const methods = {
  summary: (content: Content): Summary => summarize(content),

  flame: (content: Content, query: FlameQuery): Flame =>
    flame(content.profile, { ...query, sampleType: checked(content, query.sampleType) }),

  table: (content: Content, query: TableQuery, offset: number, limit: number): TablePage =>
    tablePage(content.profile, checkedTable(content, query), offset, limit),

  tableRow: (content: Content, query: TableQuery, name: string): number =>
    tableRowOf(content.profile, checkedTable(content, query), name),

  goroutines: ({ dump, profile }: Content, search: string): DumpReport =>
    dumpReport(dump ?? fail('This capture is not a goroutine dump.'), buildLayout(profile), search),

  source: async (
    content: Content,
    sampleType: SampleTypeIndex,
    selection: Selection | undefined,
    roots: SourceRoots,
  ): Promise<SourceView | null> => {
    const figures = listing(content.profile, checked(content, sampleType), selection)
    return figures && { ...figures, source: await findSource(content, figures.place, roots) }
  },
}
