// Finds the backend's own code: its entries, which are the scripts that import the share folder, and
// the local modules that they import. The dev server keeps these from the browser, and the build
// checks them for modules that would be loaded twice. Imports are matched with a regular expression,
// because a backend may be large, and a syntax error in it must neither fail the frontend's build nor
// expose a file.
import { posix } from 'node:path'
import type { Project } from '../../shape/typescript/project/project.js'
import type { Config } from '../config.js'
import { ancestors, isInside } from '../fs/paths.js'
import { rawSourceOf } from '../fs/raw-modules.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'

export interface BackendLayout {
  entries: string[]
  /** Folders that hold an entry and no frontend code, such as `server/`. */
  folders: string[]
}

export interface BackendImport {
  /** The specifier's offset in the importer. */
  offset: number
  specifier: string
  file: string
}

export interface Backend extends BackendLayout {
  /** The scripts that start the backend: the entries, and the servers that import one. */
  roots: string[]
  /** The local run-time imports of each module that the roots reach. */
  imports: Map<string, BackendImport[]>
  /** Every import of the share folder ends in `.ts`, so the backend's runtime takes such imports. */
  usesTsEndings: boolean
}

const importPattern =
  /\b(?:(?:import|export)(?<clause>[\w\s{},*$]+?)from\s*|import\s*\(?\s*|require\s*\(\s*)(?<quote>['"`])(?<specifier>[^'"`\n]+)\k<quote>/g
const commentLine = /^[ \t]*(\/\/|\/?\*).*$/gm
const typeOnlyClause = /^\s*(type\s+[\w{*$]|\{(\s*type\s[^,}]+,?)+\s*\}\s*$)/

/** A framework sends a route to the browser with its server code stripped, so it must be served. */
const routeModule = /(^|\/)(routes|pages)\/|(^|\/)root\.[jt]sx$/

export function findBackend(config: Config, inputs: FsSnapshot, project: Project): Backend {
  function importsIn(file: string, text: string): BackendImport[] {
    const code = text.replace(commentLine, (line) => ' '.repeat(line.length))
    return [...code.matchAll(importPattern)].flatMap((match) => {
      const { clause = '', specifier = '' } = match.groups!
      if (typeOnlyClause.test(clause)) return []
      const offset = match.index + match[0].length - specifier.length - 2
      const target = resolve(specifier, file, clause)
      return target ? [{ offset, specifier, file: target }] : []
    })
  }

  function resolve(specifier: string, importer: string, clause: string): string | undefined {
    if (/^shrpc(\/|$)|^node:/.test(specifier)) return undefined
    // The share folder may not have been written yet.
    const path = specifier.startsWith('.') && posix.join(posix.dirname(importer), specifier)
    if (path && isInside(config.share, path)) return path
    const found = project.resolve(specifier, importer)
    if (found) return found.kind === 'local' ? inputs.real(found.file) : undefined
    // An alias of the share folder does not resolve before the first build, so go by what is imported.
    const name = specifier
      .replace(/\/index(\.[jt]s)?$/, '')
      .split(/[/#@$~]/)
      .at(-1)
    const isShareIndex =
      !path && name === posix.basename(config.share) && /\bfunctions\b/.test(clause)
    return isShareIndex ? config.share : undefined
  }

  const searched = searchFolder(config, inputs)
  const mentioning = new Map(inputs.shareImporters(searched))
  const importsAny = (file: string, isWanted: (target: string) => boolean) =>
    importsIn(file, mentioning.get(file) ?? inputs.text(file) ?? '').some((target) =>
      isWanted(target.file),
    )
  const isRoute = (file: string) => routeModule.test(posix.relative(searched, file))

  const entries = [...mentioning.keys()]
    .filter((file) => !isRoute(file) || !/\.[jt]sx$/.test(file))
    .filter((file) => importsAny(file, (target) => isInside(config.share, target)))
  if (config.backend && !entries.includes(config.backend)) entries.push(config.backend)

  const hasEntry = (folder: string) => entries.some((entry) => isInside(folder, entry))
  const candidates = new Set([config.share, ...entries].map((path) => posix.dirname(path)))
  const folders = [...candidates].filter(
    (folder) => hasEntry(folder) && isBackendFolder(folder, config),
  )
  const neighbours = folders.flatMap((folder) => inputs.scripts(folder))
  const others = [...mentioning.keys()].filter((file) => !isRoute(file))
  const servers = [...neighbours, ...others].filter((file) =>
    importsAny(file, (target) => entries.includes(target)),
  )

  const roots = [...new Set([...entries, ...servers])]
  const imports = new Map<string, BackendImport[]>()
  const shareSpecifiers: string[] = []
  const pending = new Set(roots)
  for (const file of pending) {
    // Reading a file makes it an input of the build, which is how the dev server learns of it.
    const text = inputs.text(rawSourceOf(file) ?? file) ?? ''
    const found = rawSourceOf(file) ? [] : importsIn(file, text)
    const local = found.filter((target) => !isInside(config.share, target.file))
    imports.set(file, local)
    for (const target of found) if (!local.includes(target)) shareSpecifiers.push(target.specifier)
    for (const target of local) pending.add(target.file)
  }
  const usesTsEndings =
    shareSpecifiers.length > 0 &&
    shareSpecifiers.every((specifier) => /\.(m?ts|tsx)$/.test(specifier))
  return { entries, folders, roots, imports, usesTsEndings }
}

/** The package that holds the share folder, without climbing to a folder above the project. */
function searchFolder({ share, root }: Config, inputs: FsSnapshot): string {
  for (const folder of ancestors(posix.dirname(share))) {
    const parent = posix.dirname(folder)
    if (isInside(folder, root) || inputs.kind(`${folder}/package.json`) === 'file') return folder
    if (parent !== root && isInside(parent, root)) return folder
  }
  return posix.dirname(share)
}

function isBackendFolder(folder: string, { root, sources }: Config): boolean {
  if ([root, ...sources].some((frontend) => isInside(folder, frontend))) return false
  if (/^\.?(server|backend)$/.test(posix.basename(folder))) return true
  const frontendFolders = [...sources, ...['src', 'app', 'pages'].map((name) => `${root}/${name}`)]
  return !frontendFolders.some((frontend) => isInside(frontend, folder))
}
