// Serves a job's metrics at http://localhost:9464/metrics: npx tsx examples/opentelemetry/prometheus.ts

import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { scheduler } from 'everwhen';
import { measureJobs } from './metrics.js';

const provider = new MeterProvider({ readers: [new PrometheusExporter({ host: '127.0.0.1', port: 9464 })] });
measureJobs(scheduler, provider.getMeter('jobs'));

scheduler
  .every(5)
  .seconds.id('sync')
  .do((run) => run.sleep(Math.random() * 2000));
