// `npm run bench:verdicts [FOLDER]`: scores the summary on recordings whose truth a `cases.json` gives, and the
// goroutine view on GoKer.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type BugScore, scoreGoKer } from '../scripts/lib/goker'
import { scoreCases, totalsOf } from '../scripts/lib/verdicts'
import { shortName } from '../src/core/go/names'

const corpus = process.env.PROFDESK_CORPUS
const folder = process.argv.at(2) ?? (corpus ? join(corpus, 'servers') : undefined)
if (!folder) {
  console.error('Name a folder that has a cases.json, or set PROFDESK_CORPUS.')
  process.exit(2)
}
// Where it is set, Node parses every certificate before it runs any script.
delete process.env.NODE_EXTRA_CA_CERTS

const scores = scoreCases(folder)
for (const { file, healthy, rank, problems, isAccused, seconds } of scores) {
  const verdict = healthy ? (isAccused ? 'ACCUSED' : 'not accused') : rank ? `cause is number ${rank}` : 'CAUSE MISSED'
  console.log(`${file}: ${verdict}, in ${seconds.toFixed(2)} s`)
  for (const each of problems) console.log(`    ${each.confidence} ${each.rule} ${shortName(each.function)}`)
}
const { faults, first, topThree, problemsPerCause, healthy, accused } = totalsOf(scores)
console.log(`
Cause first              ${first} of ${faults}
Cause in the top three   ${topThree} of ${faults}
Problems for each cause  ${problemsPerCause.toFixed(2)}
Healthy runs accused     ${accused} of ${healthy}`)

const scratch = mkdtempSync(join(tmpdir(), 'goker-'))
const bugs = scoreGoKer(scratch)
rmSync(scratch, { recursive: true })
for (const { name, atOnce, later, namesLine, wrong } of bugs) {
  const misses = [
    !atOnce && 'missed at once',
    !later && 'missed later',
    namesLine === false && 'line not named',
    wrong > 0 && 'SURE AND WRONG',
  ]
  if (misses.some(Boolean)) console.log(`${name}: ${misses.filter(Boolean).join(', ')}`)
}
const count = (test: (bug: BugScore) => unknown): number => bugs.filter(test).length
const sum = (field: 'sure' | 'wrong'): number => bugs.reduce((total, bug) => total + bug[field], 0)
console.log(`
GoKer: accused once waits show minutes  ${count(({ later }) => later)} of ${bugs.length}
GoKer: accused at once                  ${count(({ atOnce }) => atOnce)} of ${bugs.length}
GoKer: locking line named               ${count(({ namesLine }) => namesLine)} of ${count(({ namesLine }) => namesLine !== null)}
GoKer: sure claims that are wrong       ${sum('wrong')} of ${sum('sure')}`)
