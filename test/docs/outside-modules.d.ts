// What the docs' samples import, and only the slow tests install.
declare module 'next/headers' {
  export function headers(): Promise<Headers>
}
