import { useQuery, type UseQueryResult } from '@tanstack/react-query'
import { ArrowLeftRight, ArrowRight, Download, FolderOpen, GitCompareArrows } from 'lucide-react'
import type { ReactNode } from 'react'
import type { SideChoice } from '../../core/incident/sides'
import { formatSide, parseSide, type Side } from '../../core/query/sides'
import { plural } from '../../core/text/units'
import { saveBlob } from '../actions/captures'
import { useCommand } from '../actions/commands'
import { compareSides, incidentTitle } from '../actions/incidents'
import { pickAndOpen } from '../actions/open'
import { Button, IconButton } from '../shared/Controls'
import { useSettled } from '../shared/hooks'
import { ButtonMenu, ChoiceMenu, type MenuEntry } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { EmptyState, ErrorState, LoadingState, Warnings } from '../shared/States'
import { incidentApi, json } from '../state/api'
import { useQueryFields } from '../state/query'
import { reportError, whileShowing } from '../state/toasts'
import { useIncidents, useWorkspace } from '../state/workspace'
import { Compared } from './Compared'
import './compare.css'

/** A round of a recording adds several captures, so we wait this long to compare only once for them. */
const SETTLE_MS = 700

function useSides(id: string, state: string): UseQueryResult<{ choices: SideChoice[]; pair: SideChoice[] | null }> {
  return useQuery({ queryKey: ['sides', id, state], queryFn: () => json(incidentApi.sides.$post({ param: { id } })) })
}

export function ComparePage(): ReactNode {
  const { incident, captures } = useWorkspace()
  const query = useQueryFields('before', 'after')
  const state = useSettled(JSON.stringify([captures.length, captures.at(-1)?.id, incident.marks]), SETTLE_MS)
  const own = useSides(incident.id, state)
  const pair = query.before === undefined ? own.data?.pair : null
  const before = query.before === undefined ? pair?.[0].side : parseSide(query.before)
  const after = query.after === undefined ? (pair?.[1].side ?? {}) : parseSide(query.after)
  const theirs = useSides(before?.incident ?? incident.id, state)
  const others = useIncidents().filter(
    (each) => each.id !== incident.id && each.deletedAt === null && !each.refusal && each.captures > 0,
  )

  const asked = { param: { id: incident.id }, json: { before: formatSide(before ?? {}), after: formatSide(after) } }
  const { data, error } = useQuery({
    queryKey: ['compare', asked, state],
    enabled: before !== undefined,
    queryFn: () => json(incidentApi.compare.$post(asked)),
  })
  const swap = before ? (): void => compareSides(after, before) : null
  useCommand('swap', swap)
  const save = (format: 'html' | 'md') => (): void =>
    void whileShowing('Saving…', incidentApi.compare.export.$post({ ...asked, json: { ...asked.json, format } }))
      .then(async (response) => saveBlob(await response.blob(), `before-and-after.${format}`))
      .catch(reportError)

  const entriesOf = (
    choices: SideChoice[] | undefined,
    of: Side,
    current: Side | undefined,
    pick: (side: Side) => void,
  ): MenuEntry[] =>
    (choices ?? []).map(({ label, side }) => ({
      label: label || 'All of it',
      checked: current && formatSide({ process: side.process, ...current }) === formatSide({ ...side, ...of }),
      run: () => pick({ ...side, ...of }),
    }))
  const setBefore = (side: Side): void => compareSides(side, after)
  const parts = own.data?.choices ?? []
  const beforeEntries: MenuEntry[] = [
    ...(parts.length > 1 ? [{ heading: 'This incident' }, ...entriesOf(parts, {}, before, setBefore)] : []),
    others.length > 0 && { heading: 'Another incident' },
    ...others.flatMap((entry): MenuEntry[] => {
      const isChosen = entry.id === before?.incident
      const choices = isChosen && (theirs.data?.choices.length ?? 0) > 1 ? theirs.data?.choices : undefined
      const labelled = choices?.map((choice) => ({
        ...choice,
        label: [incidentTitle(entry), choice.label].filter(Boolean).join(', '),
      }))
      return labelled
        ? entriesOf(labelled, { incident: entry.id }, before, setBefore)
        : [
            {
              label: incidentTitle(entry),
              hint: plural(entry.captures, 'capture'),
              checked: isChosen,
              run: () => setBefore({ incident: entry.id }),
            },
          ]
    }),
  ]
  const canChoose = beforeEntries.some(Boolean)
  return (
    <>
      <PageHeader title="Before and after" facts={[incidentTitle(incident)]}>
        {data && (
          <ButtonMenu
            entries={[
              { label: 'As HTML', run: save('html') },
              { label: 'As Markdown, for a pull request', run: save('md') },
            ]}
          >
            <Button icon={Download}>Save</Button>
          </ButtonMenu>
        )}
      </PageHeader>
      {canChoose && (
        <div className="bar compare-sides">
          <span className="muted">Before</span>
          <ChoiceMenu
            label="Before"
            value={data?.sides.before.name ?? 'Choose…'}
            entries={beforeEntries}
            align="start"
          />
          <ArrowRight />
          <span className="muted">After</span>
          <ChoiceMenu
            label="After"
            value={data?.sides.after.name ?? incidentTitle(incident)}
            entries={entriesOf(parts, {}, after, (side) => compareSides(before, side))}
            align="start"
          />
          {swap && <IconButton icon={ArrowLeftRight} label="Swap the two sides" shortcut="X" onClick={swap} />}
        </div>
      )}
      {(error ?? own.error) ? (
        <ErrorState error={error ?? own.error} />
      ) : data ? (
        <>
          <Warnings texts={data.warnings} />
          <Compared comparison={data} beforeIncident={before?.incident} />
        </>
      ) : before || !own.data ? (
        <LoadingState label="Comparing the captures…" />
      ) : (
        <EmptyState
          icon={GitCompareArrows}
          title={canChoose ? 'Choose what to compare this incident with.' : 'There is nothing to compare with yet.'}
          hint="Open another bundle or folder, or drag over two ranges of the timeline."
        >
          <Button icon={FolderOpen} onClick={() => pickAndOpen('files')}>
            Open files…
          </Button>
        </EmptyState>
      )}
    </>
  )
}
