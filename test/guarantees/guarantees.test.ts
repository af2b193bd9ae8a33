// What the docs promise, page by page. It is one file to Vitest, so that the app is compiled once.
// The guarantees that need Redis are in redis.test.ts.
import './pages/readme.js'
import './pages/security.js'
import './pages/backend.js'
import './pages/http.js'
import './pages/forms.js'
import './pages/events.js'
import './pages/live-queries.js'
import './pages/memoize.js'
import './pages/deployment.js'
