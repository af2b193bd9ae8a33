import { isUtf8 } from 'node:buffer'
import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { posix } from 'node:path'
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { Project } from '../../shape/typescript/project/project.js'
import { collect, fail } from '../diagnostics/build-error.js'
import type { Config } from '../config.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'
import { baseName, isSkipped, sharedFile } from '../fs/module-id.js'
import { ancestors, isInside, relativePath } from '../fs/paths.js'
import { readExports, type SharedExports } from '../syntax/exports.js'
import { readLinks, type ImportSite, type Links } from '../syntax/imports.js'
import { parse } from '../syntax/parse.js'
import { positionAt } from '../fs/text-files.js'

/** What one file's text says. Kept between builds for as long as the text is the same. */
export interface Syntax {
  text: string
  links: Links
  /** For a shared file under `source`. */
  exports?: SharedExports
}

export interface Edge {
  site: ImportSite
  /** A local module's file. */
  file?: string
  /** A package's specifier, after aliases. */
  package?: string
}

export interface Module extends Syntax {
  file: string
  edges: Edge[]
}

/** Each shared file and every local module that one imports, by path. */
export type Graph = Map<string, Module>

export interface GraphContext {
  config: Config
  inputs: FsSnapshot
  project: Project
  syntaxes: Map<string, Syntax>
  diagnostics: Diagnostic[]
}

const copyable = /\.([cm]?[jt]s|[jt]sx|json)$/i
const declarationFile = /\.d\.([cm]?)ts$/
const asset =
  /\.(vue|svelte|astro|css|s[ac]ss|less|styl|html|mdx?|svg|png|jpe?g|gif|webp|wasm)$|\?/i

export function findSharedFiles({ source, file }: Config, inputs: FsSnapshot): string[] {
  if (inputs.kind(source) !== 'folder') {
    const remedy = 'Set "source" in shrpc.config.json to the folder that holds the .shr files.'
    fail({ file }, `There is no folder ${source}.`, remedy)
  }
  const search = (folder: string): string[] => {
    const { files, directories } = inputs.list(folder)
    return [
      ...files
        .filter((name) => sharedFile.test(name) && !isSkipped(name))
        .map((name) => `${folder}/${name}`),
      ...directories
        .filter((name) => !isSkipped(name))
        .flatMap((name) => search(`${folder}/${name}`)),
    ]
  }
  return search(source)
}

export function readGraph(shared: string[], context: GraphContext): Graph {
  const { config, inputs, project, syntaxes, diagnostics } = context
  const graph: Graph = new Map()
  const isShared = new Set(shared)
  /** Each file met so far, and the one that first imported it. The loop below grows it. */
  const importers = new Map<string, string | undefined>()
  for (const file of [...shared, ...(config.codecs ? [config.codecs] : [])])
    importers.set(file, undefined)
  const backendHas = backendPackages(config, inputs)

  function syntaxOf(file: string): Syntax {
    const text = inputs.text(file)
    if (text === undefined) {
      const remedy =
        file === config.codecs ? 'Correct "codecs" in shrpc.config.json.' : 'Restore it.'
      return fail({ file }, 'There is no such file.', remedy)
    }
    const known = syntaxes.get(file)
    if (known?.text === text) return known
    refuseLegacyEncoding(file, text)
    const ast = parse(file.endsWith('.json') ? '' : text, file)
    const exports = isShared.has(file) ? readExports(ast, file, baseName(file, config)) : undefined
    syntaxes.set(file, { text, links: readLinks(ast, file), exports })
    return syntaxes.get(file)!
  }

  function follow(site: ImportSite, importer: string): Edge {
    const { specifier } = site
    const refuse = (cause: string, remedy: string): never => {
      const chain = [specifier]
      for (let file: string | undefined = importer; file; file = importers.get(file)) {
        chain.unshift(relativePath(config.root, file))
      }
      return fail(site.place, `${cause}\nImport chain: ${chain.join(' → ')}`, remedy)
    }
    if (/^shrpc(\/|$)|^(node|bun|npm|jsr|cloudflare):/.test(specifier))
      return { site, package: specifier }
    const found = project.resolve(specifier, importer)
    if (!found && isBuiltin(specifier)) return { site, package: specifier }
    const isAsset =
      found?.kind === 'local'
        ? !copyable.test(found.file) || /\.d\.\w+\.ts$|\.(vue|svelte|css)\.d\.ts$/.test(found.file)
        : !found && asset.test(specifier)
    if (isAsset) {
      refuse(
        `"${specifier}" needs a bundler, and this file runs on the backend.`,
        'Move what the shared file needs into a module that imports only scripts and JSON.',
      )
    }
    if (found?.kind === 'local') {
      const file = inputs.real(found.file)
      if (isInside(config.share, file)) {
        refuse(`"${specifier}" is in the share folder, which is output.`, 'Import the original.')
      }
      return { site, file }
    }
    const wanted = found?.specifier ?? specifier
    const name = /^(@[^/]+\/)?[\w][^/]*/.exec(wanted)?.[0]
    if (name && (isBuiltin(wanted) || backendHas(name, site.isType)))
      return { site, package: wanted }
    if (!found) {
      refuse(
        `"${specifier}" does not resolve.`,
        "Correct the path, install the package, or add the alias to the tsconfig's `paths`.",
      )
    }
    if (!config.copy) return { site, package: wanted }
    return refuse(
      `The backend lacks the package "${name ?? wanted}".`,
      `Run \`npm install ${name ?? wanted}\` in the backend, or reach it through \`lib\`.`,
    )
  }

  for (const file of importers.keys()) {
    const syntax = collect(diagnostics, () => syntaxOf(file))
    if (!syntax) continue
    const edges = syntax.links.imports.flatMap(
      (site) => collect(diagnostics, () => follow(site, file)) ?? [],
    )
    graph.set(file, { ...syntax, file, edges })
    // A declaration file stands for the script beside it, which is what runs.
    const script = file.replace(declarationFile, '.$1js')
    const beside = script !== file && inputs.kind(script) === 'file' ? script : undefined
    for (const next of [...edges.map((edge) => edge.file), beside]) {
      if (next && !importers.has(next)) importers.set(next, file)
    }
  }
  for (const file of syntaxes.keys()) if (!importers.has(file)) syntaxes.delete(file)
  return graph
}

function refuseLegacyEncoding(file: string, text: string): void {
  const offset = text.indexOf('\uFFFD')
  if (offset < 0 || isUtf8(readFileSync(file))) return
  fail({ file, ...positionAt(text, offset) }, 'This file is not UTF-8.', 'Save it as UTF-8.')
}

/** The package.json that governs the share folder. */
export function backendManifest(config: Config, inputs: FsSnapshot): Record<string, unknown> {
  for (const folder of ancestors(config.share)) {
    const text = inputs.text(posix.join(folder, 'package.json'))
    if (text === undefined) continue
    try {
      return Object(JSON.parse(text)) as Record<string, unknown>
    } catch {
      return {}
    }
  }
  return {}
}

/** A declared package counts: the frontend is often built where the backend is not installed. */
function backendPackages(config: Config, inputs: FsSnapshot) {
  const declared = Object.entries(backendManifest(config, inputs))
    .filter(([key]) => /dependencies$/i.test(key))
    .flatMap(([, packages]) => Object.keys(Object(packages) as object))
  const folders = [...ancestors(config.share)].map((folder) => posix.join(folder, 'node_modules'))
  const has = (name: string) =>
    declared.includes(name) ||
    folders.some((folder) => inputs.kind(`${folder}/${name}`) === 'folder')
  return (name: string, isType: boolean) =>
    has(name) || (isType && has(`@types/${name.replace(/^@(.+)\//, '$1__')}`))
}
