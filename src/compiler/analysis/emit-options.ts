// An original is compiled under the frontend's tsconfig, and its copy under the backend's. JSX
// settings travel with the copy as a pragma. Decorator settings have no pragma, so a difference is
// reported.
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { EmitOptions } from '../../shape/typescript/project/project.js'
import { fail } from '../diagnostics/build-error.js'
import type { Links } from '../syntax/imports.js'

export interface EmitContext {
  frontend: EmitOptions
  backend: EmitOptions
  backendHas(specifier: string): boolean
}

const ownPragma = /^\s*(\/\/|\/?\*+).*@jsx(Runtime)?\s/m
const ownImportSource = /^\s*(?:\/\/|\/?\*+).*@jsxImportSource\s+([^\s*]+)/m

/** Returns the comment that makes a copy's JSX compile as the original's does, if it needs one. */
export function jsxPragma(text: string, links: Links, context: EmitContext): string | undefined {
  if (!links.jsx || ownPragma.test(text)) return undefined
  const options = context.frontend.jsx ? context.frontend : context.backend
  const declaredSource = ownImportSource.exec(text)?.[1]
  if (options.jsx === 'react' && !declaredSource) {
    const { jsxFactory = 'React.createElement', jsxFragmentFactory = 'React.Fragment' } = options
    return comments(['@jsxRuntime classic', `@jsx ${jsxFactory}`, `@jsxFrag ${jsxFragmentFactory}`])
  }
  const source = declaredSource ?? options.jsxImportSource ?? 'react'
  if (source === 'solid-js') {
    const cause = "Solid's JSX needs Solid's compiler, and this file runs on the backend."
    fail(links.jsx, cause, 'Move what the shared file needs into a module without JSX.')
  }
  if (source.startsWith('.') || !context.backendHas(source)) {
    const cause = `This JSX needs the package "${source}", which the backend lacks.`
    fail(
      links.jsx,
      cause,
      'Install it in the backend, or move the JSX to a module that only the page imports.',
    )
  }
  return comments([
    '@jsxRuntime automatic',
    ...(declaredSource ? [] : [`@jsxImportSource ${source}`]),
  ])
}

/** TypeScript reads one pragma from each line of a comment, and the copy must keep its line numbers. */
function comments(pragmas: string[]): string {
  return pragmas.map((pragma) => `/** ${pragma.replace(/\*\/|[\r\n]/g, '')} */ `).join('')
}

export function decoratorWarning(
  { decorator }: Links,
  { frontend, backend }: EmitContext,
): Diagnostic | undefined {
  const isLegacy = Boolean(frontend.experimentalDecorators)
  if (!decorator || isLegacy === Boolean(backend.experimentalDecorators)) return undefined
  return {
    ...decorator,
    cause: `This file's tsconfig and the backend's disagree on "experimentalDecorators", so the copy's decorators would get other arguments.`,
    remedy: `Set "experimentalDecorators": ${isLegacy} in the backend's tsconfig.`,
  }
}
