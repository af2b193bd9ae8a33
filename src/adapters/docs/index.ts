import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import '../../protocol/require-in-bundles.js'
import { parse } from 'yaml'
import { pageScript, pageStyle } from './assets.js'
import { renderPage } from './page.js'
import { readSwaggerUiFile } from './viewer-files.js'

export interface DocsOptions {
  /** What `shrpc spec openapi` wrote: the path or URL of the file, or its parsed content. */
  openapi?: string | URL | object
  /** What `shrpc spec asyncapi` wrote, likewise. */
  asyncapi?: string | URL | object
  /** Where the page is, unless Express mounts the handler at a path. Default: `/docs`. */
  path?: string
}

export type DocsHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void

// Scripts come only from this handler. Calls may go to any server that the document lists.
const contentSecurityPolicy =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; " +
  "img-src 'self' data: blob:; connect-src *; base-uri 'none'; frame-ancestors 'self'"

/**
 * Serves a page on which to read and try the API. Anyone who can reach it sees every function.
 * Other paths go to `next`, or get a 404 without it.
 *
 * @example
 * ```ts
 * import express from 'express'
 * import { docsHandler } from 'shrpc/docs'
 *
 * // Write the document with: shrpc spec openapi --out openapi.json
 * express().use('/docs', docsHandler({ openapi: 'openapi.json' })).listen(3000, '127.0.0.1')
 * ```
 */
export function docsHandler(options: DocsOptions): DocsHandler {
  const openapi = loadDocument(options.openapi, 'openapi')
  const asyncapi = loadDocument(options.asyncapi, 'asyncapi')
  if (!openapi && !asyncapi) throw new Error('docsHandler needs openapi, asyncapi or both')

  const files = new Map([['/page.css', staticFile('text/css', pageStyle)]])
  if (asyncapi)
    files.set('/asyncapi.json', staticFile('application/json', JSON.stringify(asyncapi)))
  if (openapi) {
    files.set('/openapi.json', staticFile('application/json', JSON.stringify(openapi)))
    files.set('/page.js', staticFile('text/javascript', pageScript))
    files.set('/swagger-ui.css', staticFile('text/css', readSwaggerUiFile('swagger-ui.css')))
    files.set(
      '/swagger-ui-bundle.js',
      staticFile('text/javascript', readSwaggerUiFile('swagger-ui-bundle.js')),
    )
  }
  const ownPath = (options.path ?? '/docs').replace(/^\/?/, '/').replace(/\/$/, '')

  function findFile(path: string, base: string) {
    const rest = path.slice(base.length)
    if (rest !== '' && rest !== '/') return files.get(rest)
    // Links are relative, so that they work behind a proxy that adds a prefix.
    const linkBase = rest === '/' ? '.' : `./${path.split('/').at(-1)}`
    return staticFile('text/html', renderPage(linkBase, openapi, asyncapi))
  }

  return (request, response, next) => {
    const { baseUrl, originalUrl = request.url ?? '' } = request as {
      baseUrl?: string
      originalUrl?: string
    }
    const base = baseUrl || ownPath
    const path = originalUrl.split('?', 1)[0]!
    const found = path.startsWith(base) ? findFile(path, base) : undefined
    if (!found || (request.method !== 'GET' && request.method !== 'HEAD')) {
      return next ? next() : void response.writeHead(404).end()
    }
    const isFresh = request.headers['if-none-match'] === found.etag
    response.writeHead(isFresh ? 304 : 200, {
      'Content-Type': `${found.type}; charset=utf-8`,
      'Content-Security-Policy': contentSecurityPolicy,
      'X-Content-Type-Options': 'nosniff',
      'Cache-Control': 'private, no-cache',
      ETag: found.etag,
    })
    response.end(isFresh ? undefined : found.body)
  }
}

function staticFile(type: string, body: string | Buffer) {
  return { type, body, etag: `"${createHash('sha256').update(body).digest('base64url')}"` }
}

function loadDocument(source: DocsOptions['openapi'], format: string): object | undefined {
  if (source === undefined) return undefined
  const remedy = `Write it with: shrpc spec ${format} --out <file>`
  let document: unknown = source
  if (typeof source === 'string' || source instanceof URL) {
    try {
      const bytes = readFileSync(source)
      // Windows PowerShell's `>` writes UTF-16.
      const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes)
      document = text.startsWith('{') ? JSON.parse(text) : parse(text)
    } catch (cause) {
      throw new Error(`Cannot read ${source}: ${(cause as Error).message}. ${remedy}`, { cause })
    }
  }
  if (!(format in Object(document))) throw new Error(`That is not an ${format} document. ${remedy}`)
  return document as object
}
