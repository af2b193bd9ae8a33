import { fail } from '../diagnostics/build-error.js'
import type { Config } from '../config.js'
import { absolute, isInside, realPath, relativePath, slashed } from './paths.js'
import { linksTo, pathInSource } from './source-folders.js'

/** Matches a shared file's path. CommonJS endings are included so that they can be refused. */
export const sharedFile = /\.shr\.(?:[cm]?[jt]s|[jt]sx)$/i

/** Matches a shared file's module id, with any query. For a bundler's filter. */
export const sharedId = /\.shr\.(?:[cm]?[jt]s|[jt]sx)(?=$|[?#])/i

/** Queries that make a bundler ship a file as it is, or build it apart from the plugins. */
const verbatimQuery = /[?&](raw|url|inline|no-inline|worker|sharedworker|source)(?=$|[&=#])/

export interface ModuleKind {
  /** A `shared` file is replaced by its stub. A `copy`, in the share folder, is left alone. */
  kind: 'shared' | 'copy'
  file: string
}

/** Tells shared files and their copies from other modules. Throws if the id would ship the source. */
export function classify(id: string, config: Config): ModuleKind | undefined {
  const match = id.startsWith('\0') ? null : sharedId.exec(id)
  if (!match) return undefined
  const end = match.index + match[0].length
  const file = realPath(absolute(config.root, slashed(id.slice(0, end))))
  const query = verbatimQuery.exec(id.slice(end))?.[1]
  if (query) {
    fail(
      { file },
      `Importing a shared file with ?${query} would send its source to the browser.`,
      `Remove ?${query} from the import, and call the file's functions with $.`,
    )
  }
  return { kind: isInside(config.share, file) ? 'copy' : 'shared', file }
}

/** The name of a file's default export, and the start of its other exports' names. */
export function baseName(file: string, config: Config): string {
  const path = pathInSource(file, config) ?? linkedPath(file, config)
  if (path === undefined) {
    const source = config.sources
      .map((folder) => relativePath(config.root, folder) || '.')
      .join(', ')
    fail(
      { file },
      `This shared file is not found under "source" (${source}), so the backend would not serve it.`,
      'Move it there, under no hidden name or node_modules, or add its folder to "source" in shrpc.config.json.',
    )
  }
  if (/\.c[jt]s$/i.test(file)) {
    fail(
      { file },
      'A shared file cannot be CommonJS.',
      'Name it .shr.ts or .shr.js, and use `export`.',
    )
  }
  const name = path.replace(sharedFile, '').normalize()
  if (/(^|\/)\.{0,2}$/.test(name)) {
    fail({ file }, 'This shared file has no name.', 'Put a name before ".shr", as in notes.shr.ts.')
  }
  return name
}

/** A file outside the source folders takes its name from the link to it. */
function linkedPath(file: string, config: Config): string | undefined {
  const link = linksTo(file, config).find((path) => sharedFile.test(path))
  return link && pathInSource(link, config)
}
