// The full-stack frameworks that `shrpc init` knows: where each keeps its code, and which few files
// make its own server serve the backend.
import { existsSync, readdirSync } from 'node:fs'
import type { Settings } from '../../compiler/index.js'

/** A file that connects the backend to the framework. */
export interface GlueFile {
  /** Its path under templates/. */
  template: string
  path: string
  /** Matches the names in its folder that the framework would take in its place. */
  rivals?: RegExp
  /** How to use it from the user's own file, if there is one. `{}` stands for the import's specifier. */
  merge?: string
}

export interface Framework {
  name: string
  /** The dependency that identifies it. */
  package: string
  settings(): Settings & { source: string; share: string }
  files(): GlueFile[]
  /** The one edit to the framework's config. Absent where a new file does the job. */
  edit?: string
  /** As `edit`, where the backend is another project. Default: `edit`. */
  stubsOnlyEdit?: string
  /** Returns a command that must be run first, if any. */
  prepare?(packages: string[]): string | undefined
  /** The name of `$` to suggest. Default: `$`. */
  caller?: string
}

const importPlugin = "import shrpc from 'shrpc/vite'"
const viteEdit = (plugins: string) =>
  `Add the plugin to your Vite config:\n  ${importPlugin}\n  plugins: [shrpc(), ${plugins}]`

const catchAll = /^\[\[?\.\.\./
const mergeRoute = "pass the requests that you do not serve to the handler in '{}'."

const hasNextSrc = () =>
  !existsSync('app') && !existsSync('pages') && ['src/app', 'src/pages'].some(existsSync)

/** Nuxt 4 keeps the app in app/, and Nuxt 3 in the project's root. */
const hasNuxtApp = () => existsSync('app') || !['app.vue', 'pages'].some(existsSync)

export const frameworks: Framework[] = [
  {
    name: 'Next.js',
    package: 'next',
    settings() {
      const server = hasNextSrc() ? 'src/server' : 'server'
      const source = hasNextSrc() ? 'src' : 'app'
      // Next.js does not follow an import of x.js to x.ts.
      return {
        source,
        share: `${server}/share`,
        backend: `${server}/backend.ts`,
        extensions: false,
      }
    },
    files: () => [
      {
        template: 'next/route.ts',
        path: `${hasNextSrc() ? 'src/' : ''}app/api/[[...shrpc]]/route.ts`,
        rivals: catchAll,
        merge: mergeRoute,
      },
    ],
    edit: "Wrap the config in next.config:\n  import { withShrpc } from 'shrpc/next'\n  export default withShrpc(nextConfig)",
  },
  {
    name: 'SvelteKit',
    package: '@sveltejs/kit',
    settings: () => ({ source: 'src', share: 'src/lib/server/share' }),
    files: () => [
      {
        template: 'sveltekit/route.ts',
        path: 'src/routes/api/[...shrpc]/+server.ts',
        rivals: catchAll,
        merge: mergeRoute,
      },
      {
        template: 'sveltekit/scope.ts',
        path: 'src/hooks.server.ts',
        rivals: /^hooks\.server(\.[jt]s)?$/,
        merge:
          "put this handle first:\n  import { handle as shrpc } from '{}'\n  export const handle = sequence(shrpc, yourHandle) // from '@sveltejs/kit/hooks'",
      },
    ],
    edit: viteEdit('sveltekit()'),
    caller: 'rpc',
  },
  {
    name: 'Nuxt',
    package: 'nuxt',
    settings: () => ({ source: hasNuxtApp() ? 'app' : '.', share: 'server/share' }),
    files: () => [
      { template: 'nuxt/module.ts', path: 'modules/shrpc.ts' },
      {
        template: 'nuxt/route.ts',
        path: 'server/api/[...shrpc].ts',
        rivals: catchAll,
        merge: mergeRoute,
      },
      { template: 'nuxt/scope.ts', path: 'server/plugins/shrpc.ts' },
    ],
    stubsOnlyEdit: `Add the plugin to nuxt.config:\n  ${importPlugin}\n  vite: { plugins: [shrpc()] }`,
  },
  {
    name: 'Astro',
    package: 'astro',
    settings: () => ({ source: 'src', share: 'src/server/share' }),
    files: () => [
      {
        template: 'astro/route.ts',
        path: 'src/pages/api/[...shrpc].ts',
        rivals: catchAll,
        merge: mergeRoute,
      },
      {
        template: 'astro/scope.ts',
        path: 'src/middleware.ts',
        rivals: /^middleware(\.m?[jt]s)?$/,
        merge:
          "put this middleware first:\n  import { onRequest as shrpc } from '{}'\n  export const onRequest = sequence(shrpc, yourMiddleware) // from 'astro:middleware'",
      },
    ],
    edit: `Add the plugin to astro.config:\n  ${importPlugin}\n  vite: { plugins: [shrpc()] }`,
    prepare: (packages) =>
      packages.some((name) => /^@astrojs\/(node|vercel|netlify|cloudflare)$|adapter/.test(name))
        ? undefined
        : 'Give Astro a server, unless it has an adapter:\n  npx astro add node',
  },
  {
    name: 'React Router',
    package: '@react-router/dev',
    settings: () => ({
      source: !existsSync('app') && existsSync('src') ? 'src' : 'app',
      share: 'server/share',
    }),
    files: () => [{ template: 'react-router/mount.ts', path: 'shrpc.server.ts' }],
    edit: viteEdit('reactRouter()'),
  },
  {
    name: 'TanStack Start',
    package: '@tanstack/react-start',
    settings: () => ({ source: 'src', share: 'server/share' }),
    files: () => [
      {
        template: 'tanstack-start/route.ts',
        path: 'src/routes/api/$.ts',
        rivals: /^\$\./,
        merge: "pass the requests that you do not serve to fetchHandler(backend), as '{}' does.",
      },
      {
        template: 'tanstack-start/scope.ts',
        path: 'src/server.ts',
        rivals: /^server\.[jt]sx?$/,
        merge: "call this handler in place of Start's own:\n  import handler from '{}'",
      },
    ],
    edit: viteEdit('tanstackStart(), viteReact()'),
  },
]

/** Returns the existing file or folder that has a glue file's role, which may be that file itself. */
export function findRival({ path, rivals }: GlueFile): string | undefined {
  if (existsSync(path)) return path
  const segments = path.split('/')
  const index = segments.findIndex((segment) => rivals?.test(segment))
  const folder = segments.slice(0, index).join('/')
  if (index < 0 || !existsSync(folder)) return undefined
  const name = readdirSync(folder).find((entry) => rivals!.test(entry))
  return name && `${folder}/${name}`
}
