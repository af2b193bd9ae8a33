import { renderMarkdown } from './markdown.js'
import { markup, type Markup } from './markup.js'
import { entriesOf, resolveRef, listOf, outline, type Json } from './outline.js'

/** Returns the docs page's HTML. `base` is the relative URL of the handler's other files. */
export function renderPage(base: string, openapi?: object, asyncapi?: object): string {
  const { info } = (openapi ?? asyncapi) as Json
  const channels = entriesOf((asyncapi as Json | undefined)?.channels)
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${info?.title}</title>
<link rel="icon" href="data:,">
${openapi && markup`<link rel="stylesheet" href="${base}/swagger-ui.css">`}
<link rel="stylesheet" href="${base}/page.css">
</head>
<body>
<nav class="part">
${channels.length > 0 && markup`<a href="#streams">Streams and channels</a>`}
${openapi && markup`<a href="${base}/openapi.json">OpenAPI document</a>`}
${asyncapi && markup`<a href="${base}/asyncapi.json">AsyncAPI document</a>`}
</nav>
<main>
<div id="functions"></div>
${!openapi && markup`<h1 class="part">${info?.title}</h1>`}
${
  channels.length > 0 &&
  markup`<section class="part" id="streams">
<h2>Streams and channels</h2>
${channels.map(([id, channel]) => renderChannel(id, channel, asyncapi as Json))}
</section>`
}
</main>
${
  openapi &&
  markup`<script src="${base}/swagger-ui-bundle.js"></script>
<script src="${base}/page.js"></script>`
}
</body>
</html>
`.text
}

function renderChannel(id: string, channel: Json, document: Json): Markup {
  const operations = Object.values(document.operations ?? {}).filter(
    (operation) => resolveRef(operation?.channel, document) === channel,
  ) as Json[]
  const socket = channel.bindings?.ws
  const binding = socket ?? operations[0]?.bindings?.http
  const prefix = resolveRef(listOf(channel.servers)[0], document).pathname
  const isSummaryRepeated = `${channel.description ?? ''}`.startsWith(`${channel.summary ?? ''}`)
  const block = (title: string, schema?: Json) =>
    schema && markup`<h4>${title}</h4><pre>${outline(schema, document)}</pre>`

  const renderMessage = (message: Json) => {
    const isBinary = `${message.contentType}` === 'application/octet-stream'
    return markup`<p><code>${message.name}</code></p>
${renderMarkdown(message.description)}
<pre>${isBinary ? 'A binary frame' : outline(message.payload ?? {}, document)}</pre>`
  }
  const renderOperation = ({ action, messages }: Json) =>
    markup`<h4>The backend ${`${action}` === 'send' ? 'sends' : 'receives'}</h4>
${listOf(messages).map((message) => renderMessage(resolveRef(message, document)))}`

  return markup`<article id="channel-${id}">
<h3>${channel.title ?? id}
<code>${socket ? 'WebSocket' : ['Server-Sent Events: ', binding?.method]} ${prefix}${channel.address}</code></h3>
${!isSummaryRepeated && markup`<p>${channel.summary}</p>`}
${renderMarkdown(channel.description)}
${entriesOf(channel.parameters).map(([name, parameter]) => markup`<p><code>{${name}}</code> is part of the path.</p>${renderMarkdown(parameter.description)}`)}
${block('Query', binding?.query)}
${block('JSON body', channel['x-request-body'])}
${operations.map(renderOperation)}
</article>`
}
