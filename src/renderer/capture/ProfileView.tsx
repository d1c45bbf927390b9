import { CircleSlash } from 'lucide-react'
import type { ReactNode } from 'react'
import type { CaptureKind } from '../../core/captures/summary'
import type { Capture } from '../../main/incidents/incident'
import { FlamePane } from '../flame/FlamePane'
import { Split } from '../shared/Split'
import { EmptyState } from '../shared/States'
import { SourcePane } from '../source/SourcePane'
import { useSource } from '../source/use-source'
import { useViewQuery } from '../state/query'
import { TablePane } from '../table/TablePane'
import { BesideSource } from './BesideSource'
import type { Shown } from './measures'

const WHY_EMPTY: Partial<Record<CaptureKind, string>> = {
  cpu: 'The program was idle. Profile it for longer, or while it is under load.',
  heap: 'Go samples one allocation in every 512 kB, and reports it after the next garbage collection.',
  block: 'Block profiling is off until the program calls runtime.SetBlockProfileRate.',
  mutex: 'Mutex profiling is off until the program calls runtime.SetMutexProfileFraction.',
  contention:
    'Block and mutex profiling are off until the program calls runtime.SetBlockProfileRate or runtime.SetMutexProfileFraction.',
}

export function ProfileView({ capture, shown }: { capture: Capture; shown: Shown }): ReactNode {
  const selection = useViewQuery((query) => query.selection)
  const source = useSource(capture, shown.active, selection)
  // Until the user picks a function that is here, the views mark the one that the source pane opened at.
  const selected =
    (source.isPlaceholderData ? selection?.function : null) ?? source.data?.place.function ?? selection?.function

  if (shown.measures.every(({ total }) => total === 0)) {
    const hint = WHY_EMPTY[capture.kind === 'allocs' ? 'heap' : capture.kind] ?? 'Nothing was recorded.'
    return <EmptyState icon={CircleSlash} title={`This profile has no ${shown.active.type} samples.`} hint={hint} />
  }
  return (
    <BesideSource>
      <Split name="table" orientation="vertical" sizes={[{ minSize: 120 }, { defaultSize: '40%', minSize: 100 }]}>
        <FlamePane capture={capture} shown={shown} selected={selected} />
        <TablePane capture={capture} shown={shown} selected={selected} />
      </Split>
      <SourcePane capture={capture} measure={shown.active} source={source} />
    </BesideSource>
  )
}
