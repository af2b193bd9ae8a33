/** Whether an error is temporary, so that the same request could succeed later. */
export function isRetryable({ code, status }: { code?: string; status: number }): boolean {
  return code === 'NETWORK' || [408, 429, 502, 503, 504].includes(status)
}
