import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, posix, relative } from 'node:path'
import ts from 'typescript'
import { afterAll, describe, expect, test } from 'vitest'
import { createProject, repository } from '../support/project.js'

const pages = ['README.md', 'CONTRIBUTING.md'].concat(
  readdirSync(join(repository, 'docs'))
    .filter((it) => it.endsWith('.md'))
    .map((it) => `docs/${it}`),
)
const read = (page) => readFileSync(join(repository, page), 'utf8')
const prose = (page) => read(page).replace(/^```.*?^```$/gms, '')
const samplesOf = (page) => [...read(page).matchAll(/^```tsx?\n(.*?)^```$/gms)].map((it) => it[1])
const pathOf = (sample) => /^\/\/ (\S+\.[cm]?tsx?)\b/.exec(sample)?.[1]

/** A page's samples as files, with a stand-in for each generated index that they import. */
function filesOf(page) {
  const files = {}
  for (const sample of samplesOf(page)) {
    const path = posix.join(page, 'project', pathOf(sample) ?? 'unnamed.ts')
    // A page may show two versions of one file.
    files[path in files ? path.replace(/[^/]+$/, `${Object.keys(files).length}-$&`) : path] = sample
    for (const [, index] of sample.matchAll(/'(\.[^']*share\/index)(\.js)?'/g)) {
      files[posix.join(posix.dirname(path), `${index}.ts`)] =
        "export declare const functions: import('shrpc/server').Functions"
    }
  }
  return files
}

const files = Object.assign({}, ...pages.map(filesOf))
const project = createProject(files)
afterAll(project.remove)

const program = ts.createProgram(
  [...Object.keys(files).map(project.path), join(import.meta.dirname, 'outside-modules.d.ts')],
  {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    experimentalDecorators: true,
    allowImportingTsExtensions: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    moduleDetection: ts.ModuleDetectionKind.Force,
    jsx: ts.JsxEmit.ReactJSX,
    types: ['node'],
    typeRoots: [join(repository, 'node_modules/@types')],
  },
)

function errorsIn(file) {
  const source = program.getSourceFile(project.path(file))!
  return [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ].map(
    ({ start, messageText }) =>
      `${relative(project.root, source.fileName)}:${source.getLineAndCharacterOfPosition(start!).line + 1} ` +
      ts.flattenDiagnosticMessageText(messageText, '\n'),
  )
}

const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

function isBroken(page, link) {
  const [path, anchor] = link.split('#')
  const target = path ? join(dirname(page), path) : page
  return !existsSync(join(repository, target)) || (anchor && !anchorsOf(target).includes(anchor))
}

describe.each(pages)('%s', (page) => {
  test('has samples that name their paths and type-check', () => {
    expect(samplesOf(page).filter((it) => !pathOf(it))).toEqual([])
    expect(Object.keys(filesOf(page)).flatMap(errorsIn)).toEqual([])
  })

  test('has links that lead somewhere', () => {
    const links = [...prose(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map((it) => it[1])
    expect(links.filter((link) => isBroken(page, link))).toEqual([])
  })
})

test('the README links to every page', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([])
})
