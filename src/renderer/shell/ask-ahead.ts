import { isProfile } from '../../core/captures/kinds'
import { analysisQuery, showingOf, summaryQuery } from '../analysis/analysis'
import { loadLateViews } from '../pages/late'
import { queryClient } from '../state/api'
import { currentQuery } from '../state/query'
import { workspaceQuery } from '../state/workspace'

/** By then a first flame graph is drawn, and the other views should not be waited for when they are opened. */
const LATE_VIEWS_MS = 2000

/** Asks what the page's address will need, since the views would ask one after another, with a render before each. */
export async function askAhead(): Promise<void> {
  const asked = currentQuery()
  setTimeout(loadLateViews, asked.capture ? LATE_VIEWS_MS : 0)
  const [{ captures }, summary] = await Promise.all([
    queryClient.fetchQuery(workspaceQuery),
    asked.capture ? queryClient.fetchQuery(summaryQuery(asked.capture)) : null,
  ])
  const capture = captures.find(({ id }) => id === asked.capture)
  if (!capture || !summary || !isProfile(capture)) return
  const { query, shown } = showingOf(capture, summary, asked)
  void queryClient.prefetchQuery(analysisQuery(capture, query, shown, summary.isDelta))
}
