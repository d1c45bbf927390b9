// Says what an incident lacks. Every view of it as a whole shows these sentences.
import { plural } from '../text/units'

export interface Omissions {
  missing: { path: string; why: string }[]
  thinned: { process: string; rounds: number; captures: number }[]
}

export const missingText = ({ missing }: Pick<Omissions, 'missing'>): string[] =>
  missing
    .slice(0, 1)
    .map(
      ({ path, why }) =>
        `This incident is incomplete: ${plural(missing.length, 'file')} of its bundle could not be read. Open an intact copy to complete it. ${path}: ${why}`,
    )

export const thinnedText = ({ process, rounds, captures }: Omissions['thinned'][number]): string =>
  `To stay within the disk budget, profdesk dropped ${plural(rounds, 'round')} of ${process}, with ${plural(captures, 'capture')}.`
