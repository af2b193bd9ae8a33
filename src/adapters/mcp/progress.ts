import type { Progress, ServerContext } from '@modelcontextprotocol/server'

/** Takes a value's own `progress`, `total` and `message` if it has them, and otherwise counts values. */
function toProgress(value: unknown, previous: number | undefined): Progress {
  const { progress, total, message } = Object(value) as Record<string, unknown>
  if (typeof progress !== 'number') {
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    return { progress: (previous ?? 0) + 1, message: text }
  }
  return {
    progress,
    total: typeof total === 'number' ? total : undefined,
    message: typeof message === 'string' ? message : undefined,
  }
}

/** Returns a function that reports each value of a stream, if the client has asked for progress. */
export function createProgressReporter({ mcpReq }: ServerContext) {
  const progressToken = mcpReq._meta?.progressToken
  let previous: number | undefined
  return async (value: unknown): Promise<void> => {
    if (progressToken === undefined) return
    const report = toProgress(value, previous)
    // The protocol demands that progress rises.
    if (previous !== undefined && report.progress <= previous) return
    previous = report.progress
    await mcpReq.notify({ method: 'notifications/progress', params: { ...report, progressToken } })
  }
}
