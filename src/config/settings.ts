import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { displayPath } from '../diagnostics/file-problem.ts';
import { Problem, quote, type Place } from '../diagnostics/problem.ts';
import type { Warning } from '../diagnostics/warning.ts';
import { cleanText } from '../text/clean.ts';
import { webUrl } from '../text/url.ts';
import { readConfigFile, type ConfigFile } from './config-file.ts';
import { parseEnvFile, type Environment } from './env-file.ts';
import { Origins } from './origins.ts';
import { settingsSchema, type ProfileKeys, type SettingsKeys } from './schema.ts';
import { readTextFile } from './text-file.ts';

/** What flags say. They beat `RSSGEN_*` variables, which beat the file. */
export interface Overrides {
  config?: string;
  profiles?: string;
  out?: string;
  baseUrl?: string;
  concurrency?: number | string;
  schedule?: string;
  scheduleTimezone?: string;
  publishUrl?: string;
  endpoint?: string;
}

/** A value, and where to send the user if it is wrong. */
export interface Setting {
  text: string;
  place: Place;
}

export interface Settings {
  folder: string;
  /** Where the settings and `.env` are, or would be. */
  configPath: string;
  envPath: string;
  environment: Environment;
  profilesFolder: string;
  outFolder: string;
  /** Ends in a slash. */
  baseUrl?: string;
  concurrency: number;
  schedule?: Setting;
  scheduleTimezone?: Setting;
  index?: { title: string; description?: string };
  publish: { url?: Setting; endpoint?: Setting; region?: string; cacheControl?: Setting };
  defaults: ConfigFile<ProfileKeys>;
  warnings: Warning[];
}

function findConfig(overrides: Overrides): { path: string; required: boolean } {
  const named = overrides.config ?? (process.env.RSSGEN_CONFIG || undefined);
  if (named !== undefined && existsSync(named) && statSync(named).isDirectory()) {
    throw new Problem(`${quote(named)} is a folder, not a settings file.`, {
      remedy: `Name the file in it: --config ${join(named, 'rssgen.yaml')}`,
    });
  }
  if (named !== undefined) return { path: resolve(named), required: true };
  return { path: resolve(['rssgen.yaml', 'rssgen.yml'].find(existsSync) ?? 'rssgen.yaml'), required: false };
}

export function loadSettings(overrides: Overrides): Settings {
  const warnings: Warning[] = [];
  const config = findConfig(overrides);
  const folder = dirname(config.path);
  const envPath = join(folder, '.env');
  const secrets = existsSync(envPath)
    ? parseEnvFile(readTextFile(envPath, warnings), displayPath(envPath))
    : {};
  const environment: Environment = { ...secrets, ...process.env };
  const { keys, origins }: ConfigFile<SettingsKeys> =
    config.required || existsSync(config.path)
      ? readConfigFile(config.path, settingsSchema, { folder, environment }, warnings)
      : { keys: {}, origins: new Origins({ place: { file: 'rssgen.yaml' }, folder }, folder) };

  const fromFile = (key: string, value: string | number | undefined): Setting | undefined => {
    const text = String(value ?? '').trim();
    return text ? { text, place: origins.placeOf(key) } : undefined;
  };
  const pick = (
    name: keyof Overrides,
    value: string | number | undefined,
    key: string = name,
  ): Setting | undefined => {
    const words = name.replace(/[A-Z]/g, '-$&');
    const variable = `RSSGEN_${words.replaceAll('-', '_').toUpperCase()}`;
    const flag = name === 'publishUrl' ? 'publish' : `--${words.toLowerCase()}`;
    if (overrides[name] !== undefined) return { text: String(overrides[name]), place: { file: flag } };
    if (environment[variable]) return { text: environment[variable], place: { file: variable } };
    return fromFile(key, value);
  };
  const pickFolder = (name: 'profiles' | 'out'): string => {
    const setting = pick(name, keys[name]);
    if (setting?.text === '') throw new Problem('This needs a folder.', { place: setting.place });
    return resolve(overrides[name] === undefined ? folder : '.', setting?.text ?? name);
  };
  const publish = typeof keys.publish === 'string' ? { url: keys.publish } : (keys.publish ?? {});

  return {
    folder,
    configPath: config.path,
    envPath,
    environment,
    profilesFolder: pickFolder('profiles'),
    outFolder: pickFolder('out'),
    baseUrl: readBaseUrl(pick('baseUrl', keys.baseUrl)),
    concurrency: readConcurrency(pick('concurrency', keys.concurrency)),
    schedule: pick('schedule', keys.schedule),
    scheduleTimezone: pick('scheduleTimezone', keys.scheduleTimezone),
    index: readIndex(keys.index),
    publish: {
      url: pick('publishUrl', publish.url, 'publish.url'),
      endpoint: pick('endpoint', publish.endpoint, 'publish.endpoint'),
      region: publish.region,
      cacheControl: fromFile('publish.cacheControl', publish.cacheControl),
    },
    defaults: { keys: keys.defaults ?? {}, origins },
    warnings,
  };
}

function readBaseUrl(setting: Setting | undefined): string | undefined {
  if (!setting) return undefined;
  const url = webUrl(setting.text);
  if (url === undefined || /[?#]|^\w+:\/\/[^/]*@/.test(url)) {
    throw new Problem(
      `baseUrl must be an http or https URL with no login, ? or #, not ${quote(setting.text)}.`,
      {
        place: setting.place,
        remedy: 'Give the address of the output folder, such as https://example.org/feeds/.',
      },
    );
  }
  return url.endsWith('/') ? url : `${url}/`;
}

function readConcurrency(setting: Setting | undefined): number {
  if (!setting) return 8;
  if (/^([1-9]\d{0,2}|1000)$/.test(setting.text)) return Number(setting.text);
  throw new Problem(`concurrency must be a whole number from 1 to 1000, not ${quote(setting.text)}.`, {
    place: setting.place,
  });
}

function readIndex(index: SettingsKeys['index']): Settings['index'] {
  if (index === false) return undefined;
  const { title = '', description = '' } = typeof index === 'object' ? index : {};
  return { title: cleanText(title) ?? 'Feeds', description: cleanText(description) };
}
