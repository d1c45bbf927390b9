// What net/http/pprof says in place of a profile, whether it comes from the service or from a file that it was saved in.

const REFUSALS: [words: string, message: string, hint: string][] = [
  [
    'already in use',
    'The target is already taking a CPU profile.',
    'Go allows one at a time. Try again when the other has finished.',
  ],
  ['enable tracing', 'The target is already being traced.', 'Go allows one trace at a time.'],
  ['WriteTimeout', "The profile would take longer than the server's WriteTimeout.", 'Ask for fewer seconds.'],
]

export function refusalIn(said: string): { message: string; hint: string } | undefined {
  const found = REFUSALS.find(([words]) => said.includes(words))
  return found && { message: found[1], hint: found[2] }
}
