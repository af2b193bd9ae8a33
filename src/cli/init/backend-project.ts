// Finds out whether the frontend's backend is another project, and where.
import { existsSync, readdirSync } from 'node:fs'
import { posix } from 'node:path'
import { absolute } from '../../compiler/fs/paths.js'
import { readText } from '../../compiler/index.js'
import { UsageError } from '../command.js'

const backendName = /(^|[-_.])(backend|server|api)($|[-_.])/i
const frontendWord = /(?<=^|[-_.])(frontend|client|web|ui|app)(?=$|[-_.])/i

/** Returns the names of the packages that a folder's package.json declares, if it has one. */
export function declaredPackages(folder: string): string[] | undefined {
  const file = posix.join(folder, 'package.json')
  const text = readText(file)
  if (text === undefined) return undefined
  try {
    const manifest = JSON.parse(text) as Record<string, object | undefined>
    return Object.keys({ ...manifest.dependencies, ...manifest.devDependencies })
  } catch (error) {
    throw new UsageError(`${file} is not valid JSON: ${(error as Error).message}`)
  }
}

/** Whether a sibling's name pairs with ours: `api` with anything, `shop-api` with `shop` or `shop-web`. */
function isPairedName(name: string, ownName: string): boolean {
  const stem = (text: string, word: RegExp) => text.replace(word, '').replace(/[-_.]/g, '')
  const siblingStem = stem(name, backendName)
  return siblingStem === '' || siblingStem === stem(ownName, frontendWord)
}

/**
 * Returns the backend's folder, relative to this one, or `undefined` if the backend belongs here.
 * A full-stack framework has a server of its own, so a neighbour counts only if it uses shrpc.
 */
export function findBackendProject(isFullStack: boolean): string | undefined {
  const ownName = posix.basename(absolute('.'))
  const isRepositoryRoot = existsSync('.git')
  const named = (folder: string) => readdirSync(folder).filter((name) => backendName.test(name))
  const siblings = named('..').filter((name) => name !== ownName && isPairedName(name, ownName))
  const found = [...named('.'), ...siblings.map((name) => `../${name}`)].filter((folder) => {
    if (!existsSync(`${folder}/package.json`)) return false
    if (declaredPackages(folder)!.includes('shrpc')) return true
    return !isFullStack && !(isRepositoryRoot && folder.startsWith('../'))
  })
  if (found.length > 1) throw askForBackend(`The backend may be ${found.join(' or ')}.`)
  if (found.length === 0 && proxiesApi()) throw askForBackend('This project proxies /api.')
  return found[0]
}

/** Whether the Vite config sends /api to another server. */
export function proxiesApi(): boolean {
  return readdirSync('.')
    .filter((name) => /^vite\.config\.[cm]?[jt]s$/.test(name))
    .some((name) => /\bproxy\b[^]*['"`]\^?\/api\b/.test(readText(name) ?? ''))
}

function askForBackend(reason: string): UsageError {
  return new UsageError(
    `${reason} Name the backend's project with \`shrpc init --backend <folder>\`, or use \`--backend .\` to add one here.`,
  )
}
