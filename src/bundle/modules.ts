// Prepares each module's text for the bundle: paths to its assets, its decorators and its JSX.
import { posix } from 'node:path'
import type { Plugin } from 'rolldown'
import { collect } from '../compiler/diagnostics/build-error.js'
import { relativePath, slashed } from '../compiler/fs/paths.js'
import { readText } from '../compiler/fs/text-files.js'
import { editedSlice } from '../compiler/share/copy.js'
import { marker } from '../compiler/share/folder.js'
import { mayReferToFiles, readFileReferences } from '../compiler/syntax/file-references.js'
import { readLinks } from '../compiler/syntax/imports.js'
import { parse } from '../compiler/syntax/parse.js'
import type { Emitted } from '../shape/typescript/project/emit-module.js'
import { assetPath, relocate, type AssetContext } from './assets.js'
import { inlineViewer, missingViewerWarning, viewerModule } from './docs-viewer.js'
import type { Findings } from './findings.js'
import { findHazards } from './hazards.js'
import { ownerOf } from './packages.js'

const script = /\.([cm]?[jt]s|[jt]sx)$/i

/** shrpc's own modules, when it is linked and so is not under node_modules. */
const shrpcModule = /\/dist\/(esm|cjs)\/(protocol|server|adapters|client)\//

/** `originals` gains each copy in a share folder, with the file that it was made from. */
export function modulesPlugin(
  context: AssetContext & { entry: string; originals: Map<string, string> },
  findings: Findings,
): Plugin {
  let emitter: Promise<(file: string, text: string) => Emitted> | undefined
  async function compileWithTypeScript(file: string, text: string): Promise<Emitted> {
    emitter ??= import('../shape/typescript/project/emit-module.js').then((module) =>
      module.createEmitter(),
    )
    return (await emitter)(file, text)
  }

  function loadViewer(file: string): string | undefined {
    const code = inlineViewer(file, context.entry)
    if (!code) findings.of(file).warnings.push(missingViewerWarning(context.entry))
    return code
  }

  /** An addon that is imported by its path is copied, and loaded from there. */
  function loadAddon(file: string) {
    const path = assetPath(file, context)
    findings.of(file).assets.push({ file, path, isScript: false })
    const specifier = JSON.stringify(`./${relativePath(posix.dirname(context.out), path)}`)
    const require = "require('node:module').createRequire(__filename)"
    return { code: `module.exports = ${require}(${specifier})`, moduleType: 'js' }
  }

  return {
    name: 'shrpc:modules',
    async load(id) {
      const file = slashed(id)
      if (viewerModule.test(file)) return loadViewer(file)
      if (file.endsWith('.node')) return loadAddon(file)
      const text = script.test(file) && !id.startsWith('\0') ? readText(file) : undefined
      if (text === undefined) return null
      const isPackage = ownerOf(file) !== undefined || shrpcModule.test(file)
      if (isPackage && !mayReferToFiles(text)) return null
      // A package's `.js` file may be a sloppy-mode script. The bundler reports real syntax errors.
      const ast =
        collect([], () => parse(text, file)) ?? collect([], () => parse(text, 'script.cjs'))
      if (!ast) return null

      const found = findings.of(file)
      const original = originalOf(file, text)
      if (original) context.originals.set(file, original)
      const module = { file, text, isCopy: original !== undefined }
      const edits = readFileReferences(ast, text, file)
        .flatMap((reference) => relocate(reference, module, context, found) ?? [])
        .sort((a, b) => b.start - a.start)
      const code = editedSlice(text, edits, 0, text.length)
      if (isPackage) return code

      const links = readLinks(ast, file)
      found.warnings.push(...findHazards(ast, links, file, file === context.entry))
      if (!links.decorator && !links.jsx) return code
      return { ...(await compileWithTypeScript(file, code)), moduleType: 'js' }
    },
  }
}

/** Reads from a copy's inline source map where its original is. */
function originalOf(file: string, text: string): string | undefined {
  const start = text.lastIndexOf(`\n${marker}`)
  const base64 = start < 0 ? undefined : /;base64,(\S+)\s*$/.exec(text.slice(start))?.[1]
  if (!base64) return undefined
  const { sources } = JSON.parse(Buffer.from(base64, 'base64').toString()) as { sources: [string] }
  return posix.join(posix.dirname(file), decodeURIComponent(sources[0]))
}
