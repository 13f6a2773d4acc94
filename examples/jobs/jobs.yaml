# yaml-language-server: $schema=../../dist/schema.json
#
#   npx everwhen plan examples/jobs/jobs.yaml
#   npx everwhen run examples/jobs/jobs.yaml

zone: Europe/Berlin
location: { lat: 52.5, lon: 13.4 }

queues:
  disk: { concurrency: 1 }

defaults:
  timeout: 20m

jobs:
  hello:
    when: now
    exec: [node, --print, "'Hello from Node ' + process.version"]

  report:
    when: every weekday at 10:00
    run: { file: tasks.js, export: sendReport, args: ["${REPORT_TO:-team@example.com}"] }
    retry: 3

  cleanup:
    when: 0 3 * * *
    run: { file: tasks.js, export: cleanUp }
    via: disk

  reindex:
    when: [every sunday at 3:00, every wednesday at 3:00]
    worker: { file: tasks.js, export: reindex }
    via: disk

  lights:
    when: 20 minutes before sunset
    run: { file: tasks.js, export: lightsOn }
