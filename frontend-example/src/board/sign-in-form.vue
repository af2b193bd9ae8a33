<script setup lang="ts">
import { useShrMutation } from 'shrpc/vue'
import { onMounted, reactive, useTemplateRef } from 'vue'
import { currentUser, signIn } from '../model/board/session.shr'
import FormField from './form-field.vue'
import { otherProblem, problemAt } from './problems'

const credentials = reactive({ name: '', password: '' })
const signing = useShrMutation(signIn, { invalidates: [currentUser] })

const form = useTemplateRef('form')
onMounted(() => form.value?.querySelector('input')?.focus())
</script>

<template>
  <form ref="form" class="panel stack" @submit.prevent="signing.mutate(credentials)">
    <h2>Sign in</h2>
    <p class="muted">New here? Choose a name and a password, and the account is yours.</p>
    <FormField
      v-model="credentials.name"
      label="Name"
      autocomplete="username"
      :problem="problemAt(signing.error, 'credentials.name')"
    />
    <FormField
      v-model="credentials.password"
      label="Password"
      type="password"
      autocomplete="current-password"
      :problem="problemAt(signing.error, 'credentials.password')"
    />
    <p class="problem" role="alert" v-text="otherProblem(signing.error)" />
    <button>Sign in</button>
  </form>
</template>
