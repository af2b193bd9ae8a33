// Detects the server runtimes that need special handling.
const { navigator, Bun } = globalThis as { navigator?: { userAgent?: string }; Bun?: unknown }

/** Cloudflare's runtime. server/workerd/keep-alive.ts explains how it differs from Node. */
export const isWorkerd = navigator?.userAgent === 'Cloudflare-Workers'

export const isBun = Bun !== undefined
