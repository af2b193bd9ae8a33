/** Imports an adapter by package name, to get the same instance as the user's backend does. */
export const importAdapter = (name: string) => import(/* @vite-ignore */ `shrpc/${name}`)
