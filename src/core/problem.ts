/** What went wrong and what to do about it, in a form that crosses processes. */
export interface Problem {
  message: string
  hint?: string
  /** Set where the window offers a remedy of its own. */
  code?:
    | 'file-changed'
    | 'needs-consent'
    | 'needs-source'
    | 'nothing-own'
    | 'cancelled'
    | 'engine-stopped'
    | 'late'
    | 'not-running'
    | 'not-saved'
    | 'internal'
}

/** A failure that the user can act on. Any other exception is a defect of ours. */
export class ProblemError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message)
  }
}

export function fail(message: string, hint?: string, code?: Problem['code']): never {
  throw new ProblemError({ message, hint, code })
}

export const problem = (message: string, hint?: string): ProblemError => new ProblemError({ message, hint })

/** Recognises V8's, Node's and zlib's errors for a lack of memory. They say nothing about the input. */
export function isOutOfMemory(error: unknown): boolean {
  const { code = '', message = '' } = (error ?? {}) as { code?: string; message?: string }
  return (
    ['ERR_MEMORY_ALLOCATION_FAILED', 'Z_MEM_ERROR', 'ENOMEM'].includes(code) ||
    message === 'Array buffer allocation failed'
  )
}

export function toProblem(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem
  if (isOutOfMemory(error))
    return {
      message: 'There is not enough memory.',
      hint: 'Free some, raise the limit on this process, or use a larger machine.',
    }
  return {
    message: `Unexpected error: ${error instanceof Error ? error.message : String(error)}`,
    hint: 'This is a defect in profdesk. Please report it, with the input if you can share it.',
    code: 'internal',
  }
}

/** For `catch`: throws the error again with its subject named. */
export function failAbout(subject: string): (error: unknown) => never {
  return (error) => {
    throw new ProblemError(about(subject, error))
  }
}

/** Names the file or address that a problem is about. */
export function about(subject: string, error: unknown): Problem {
  const problem = toProblem(error)
  return { ...problem, message: `${subject}: ${problem.message}` }
}
