import { problem } from '../../core/problem'

const FILE_PROBLEMS: Record<string, [string, string]> = {
  ENOENT: ['There is no such file or folder.', 'Check the path; it may have been moved or deleted.'],
  ENOTDIR: ['There is no such file or folder.', 'A part of the path is a file, not a folder.'],
  EACCES: ['Permission denied.', 'Give your user access to it, or copy it to a folder of your own.'],
  EPERM: ['Permission denied.', 'Give your user access to it, or copy it to a folder of your own.'],
  EISDIR: ['This is a folder, not a file.', 'Name a file in it.'],
  ELOOP: ['Its symbolic links go round in a circle.', 'Name the file that they should lead to.'],
  ENAMETOOLONG: ['The path is too long.', 'Check that it is a path and not pasted text.'],
  ENOSPC: ['The disk is full.', 'Free some space, or set PROFDESK_HOME to a folder on another disk.'],
  EFBIG: ['The file would pass the limit on its size.', 'Raise the limit, as with ulimit -f.'],
  EROFS: ['The disk is read-only.', 'Set PROFDESK_HOME to a folder that you can write to.'],
}

export function errorCode(error: unknown): string {
  return (error as NodeJS.ErrnoException | null)?.code ?? ''
}

/** Puts a failed file operation into plain words. Any other error comes back as it is. */
export function explainFileError(error: unknown): unknown {
  const known = FILE_PROBLEMS[errorCode(error)]
  if (known) return problem(...known)
  const { syscall, message } = error as NodeJS.ErrnoException
  return syscall ? problem(`The system refused: ${message}.`) : error
}

export function rethrowFileError(error: unknown): never {
  throw explainFileError(error)
}
