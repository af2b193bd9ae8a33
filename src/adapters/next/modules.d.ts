// What render.ts imports from the app that bundles it.

/** The `backend` entry, through an alias that `withShrpc` sets. */
declare module 'shrpc-backend-entry' {}

declare module 'next/headers' {
  export function headers(): Promise<Headers>
  export function cookies(): Promise<{ set(cookie: object): void }>
}

declare module 'next/navigation' {
  export function unstable_rethrow(error: unknown): void
}
