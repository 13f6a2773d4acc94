jobs:
  here: { when: never, run: { file: sum.mjs, args: [1, 2] } }
  thread: { when: never, worker: { file: sum.mjs, args: [3, 4] } }
  program: { when: never, exec: [echo, hello] }
