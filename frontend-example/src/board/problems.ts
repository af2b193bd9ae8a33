import type { Problem, ShrError } from 'shrpc'

/** What shrpc's validation or the function's own rules found wrong with the arguments. */
function problemsOf(error?: ShrError): Problem[] {
  const hasProblems = error?.code === 'INVALID_ARGUMENTS' || error?.code === 'FIELD_REFUSED'
  return hasProblems ? (error.data as Problem[]) : []
}

export const problemAt = (error: ShrError | undefined, path: string) =>
  problemsOf(error).find((problem) => problem.path === path)?.message

/** The message of a failure that belongs to no field. */
export const otherProblem = (error?: ShrError) =>
  problemsOf(error).length === 0 ? error?.message : undefined
