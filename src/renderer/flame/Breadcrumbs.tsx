import { ChevronRight, Ellipsis } from 'lucide-react'
import { Fragment, type ReactNode, useRef } from 'react'
import type { Flame } from '../../core/reports/flame'
import { IconButton } from '../shared/Button'
import { useWidth } from '../shared/hooks'
import { ButtonMenu } from '../shared/Menu'
import { change } from '../state/query'
import { functionOf, subjectLabel } from './frames'

const PIXELS_PER_CRUMB = 190

/** The way from "all" to the zoomed frame. The middle of a long one is in a menu. */
export function Breadcrumbs({ trail }: { trail: Flame['trail'] }): ReactNode {
  const crumbs = (trail.length > 1 ? trail : []).map((crumb, depth) => ({
    label: subjectLabel(crumb.subject),
    title: functionOf(crumb),
    run: () => change({ zoom: trail.slice(1, depth + 1).map(({ step }) => step) }),
  }))
  const bar = useRef<HTMLElement>(null)
  const folded = crumbs.slice(1, -Math.max(1, Math.floor(useWidth(bar) / PIXELS_PER_CRUMB)))
  return (
    <nav ref={bar} className="breadcrumbs" aria-label="Zoom">
      {crumbs.map((crumb, depth) =>
        depth > 1 && depth <= folded.length ? null : (
          <Fragment key={depth}>
            {depth > 0 && <ChevronRight />}
            {folded.includes(crumb) ? (
              <ButtonMenu entries={folded}>
                <IconButton icon={Ellipsis} label={`${folded.length} more steps`} />
              </ButtonMenu>
            ) : (
              <button
                className="crumb clip"
                title={crumb.title}
                aria-current={depth === crumbs.length - 1}
                onClick={crumb.run}
              >
                {crumb.label}
              </button>
            )}
          </Fragment>
        ),
      )}
    </nav>
  )
}
