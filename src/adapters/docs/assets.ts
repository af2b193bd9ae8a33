/**
 * Starts Swagger UI. It reads descriptions as Markdown and strips any HTML from them, which would
 * swallow `Array<Item>`. So `<` is escaped wherever it is not already inside code.
 * A channel is the operation that answers 101. `fetch` cannot open one, so it gets no Execute button.
 */
export const pageScript = `
const asText = (source) =>
  typeof source === 'string'
    ? source.replace(/(\\x60+)[^]*?\\1|</g, (match) => (match === '<' ? '&lt;' : match))
    : source

SwaggerUIBundle({
  url: new URL('openapi.json', document.currentScript.src).href,
  dom_id: '#functions',
  deepLinking: true,
  tryItOutEnabled: true,
  validatorUrl: null,
  plugins: [
    () => ({
      statePlugins: {
        spec: {
          wrapSelectors: {
            allowTryItOutFor: (_original, { specSelectors }) => (_state, path, method) =>
              !specSelectors.specJson().hasIn(['paths', path, method, 'responses', '101']),
          },
        },
      },
      wrapComponents: {
        Markdown: (Original, { React }) => (props) =>
          React.createElement(Original, { ...props, source: asText(props.source) }),
      },
    }),
  ],
})
`

export const pageStyle = `
body { margin: 0; background: #fff; color: #3b4151; font-family: sans-serif }
.part { box-sizing: border-box; max-width: 1460px; margin: 0 auto; padding: 0 20px }
nav.part { padding-block: 12px; display: flex; flex-wrap: wrap; gap: 8px 20px }
.part a { color: #1a5fb4 }
.part th, .part td { padding: 2px 12px 2px 0; text-align: left }
.part article { margin-bottom: 16px; padding: 0 16px 12px; border: 1px solid #b6bcc8; border-radius: 4px }
.part h3 code { margin-left: 12px; font-weight: normal; overflow-wrap: anywhere }
.part h4 { margin-bottom: 4px }
.part pre { margin: 4px 0 12px; padding: 10px; overflow-x: auto; background: #f3f4f6; border-radius: 4px }
`
