import { createApp } from 'vue'
import FirstPage from './first-page.vue'

createApp(FirstPage).mount('#app')
