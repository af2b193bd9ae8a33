/** One reason why a build fails. */
export interface Diagnostic {
  /** An absolute path. */
  file: string
  /** From 1. */
  line?: number
  /** From 1. */
  column?: number
  cause: string
  remedy: string
}
