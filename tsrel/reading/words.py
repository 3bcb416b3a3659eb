"""What headers and values mean, in the languages that trackers are commonly set to."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Lower-case words without accents or punctuation: "Créé le" and "createdAt" become "cree le" and "created at"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200].replace("'", "").replace("’", ""))
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+|#", unicodedata.normalize("NFC", text)))


def header_key(text: str) -> str:
    """Also without a unit or zone in brackets, or Jira's wrapper round a custom field."""
    text = re.sub(r"(?i)^\s*custom field \((.*)\)\s*$", r"\1", unicodedata.normalize("NFKC", text[:200]))
    return key(re.sub(r"[(\[].*?[)\]]", " ", text)) or key(text)


def _listed(text: str) -> tuple[str, ...]:
    return tuple(key(name) for name in text.split(","))


def squeezed(name: str) -> str:
    return name.replace(" ", "")


# Columns of a tracker export. Within a role, earlier names are preferred.
ROLES = {
    "opened": _listed(
        "created, created at, created date, created on, creation date, creation time, creation ts, date created,"
        "opened, open date, opened at, opened on, date opened, reported, reported on, date reported, submitted,"
        "date submitted, opening, opening date, création, créé, créé le, date de création, erstellt, erstellt am,"
        "angelegt, erstellungsdatum, creada, creado, fecha de creación, creato, creata, data di creazione, criado,"
        "criado em, criada, data de criação, aangemaakt, gemaakt, skapad, utworzono, utworzone, vytvořeno, создано,"
        "создан, дата создания, 作成日, 作成日時, 起票日, 登録日, 创建日期, 创建时间, 创建于, 已创建, 생성일, 만듦,"
        "등록"
    ),
    "fixed": _listed(
        "resolved, resolved date, resolved at, resolved on, resolution date, date resolved, fixed, fixed on, fixed at,"
        "fixed date, fix date, date fixed, corrected, cf last resolved, last resolved, closed, closed at, closed date,"
        "closed on, close date, closing date, date closed, completed, completed at, résolu, résolue, fermé,"
        "date de résolution, erledigt, gelöst, geschlossen, geschlossen am, abgeschlossen, resuelta, resuelto, cerrada,"
        "cerrado, risolto, risolti, chiuso, resolvido, concluído, fechado, opgelost, gesloten, rozwiązane, решено,"
        "закрыто, дата решения, 解決日, 終了日, 完了日, 已解决, 解决日期, 해결일"
    ),
    "changed": _listed(
        "updated, updated at, updated on, changed, changed date, last change time, last updated, last modified,"
        "modified, changetime, mise à jour, mis à jour, aktualisiert, actualizada, actualizado, aggiornato, atualizado,"
        "更新日, обновлено"
    ),
    "type": _listed(
        "issue type, work item type, tracker, type de ticket, type de demande, vorgangstyp, tipo de incidencia,"
        "tipo de item, tipo di ticket, tipo ticket, ticket type, item type, bug type, type, typ, tipo, kind,"
        "トラッカー, 課題タイプ, 種別, 问题类型, 事务类型, 跟踪, тип задачи, тип запроса, трекер, 이슈 유형,"
        "typ zgłoszenia"
    ),
    "labels": _listed("labels, label, label names"),
    "severity": _listed("bug severity, severity"),
    "status": _listed(
        "status, state, bug status, current status, état, statut, estado, stato, ステータス, 状態, 状态, статус, 상태"
    ),
    "resolution": _listed(
        "resolution, current resolution, résolution, lösung, resolución, risoluzione, resolução, oplossing,"
        "rozwiązanie, 解決状況, 解决结果, резолюция"
    ),
    "reason": _listed("state reason, resolved reason, close reason, reason"),
    "id": _listed(
        "issue key, key, clé de ticket, vorgangsschlüssel, clave de incidencia, 課題キー, url, html url, issue id,"
        "bug id, defect id, ticket id, fault id, id, iid, number, #"
    ),
    "project": _listed("project key, project, product, projet, projekt, プロジェクト"),
    "title": _listed(
        "summary, title, subject, short desc, description, résumé, zusammenfassung, thema, resumen, 題名, 要約"
    ),
    "pull": _listed("pull request, is pull request"),
}
OPENING_WORDS = set(
    _listed(
        "created, creation, opened, open, reported, submitted, found, detected, logged, raised, filed, discovered,"
        "occurred, entered, detection, report, failure, failed"
    )
)
CLOSING_WORDS = set(
    _listed(
        "resolved, closed, fixed, corrected, removed, repaired, close, fix, fixes, correction, corrections, behoben,"
        "corriges, 修正, 修正数, 修正件数"
    )
)
OTHER_DATE_WORDS = set(_listed("due, updated, update, changed, modified, viewed, last, target, deadline, end, release"))

BUG_WORDS = set(_listed("bug, bugs, defect, defects"))
BUG_TYPES = BUG_WORDS | set(
    _listed(
        "fault, failure, error, bogue, anomalie, défaut, fehler, softwarefehler, defecto, errore, difetto, erro,"
        "defeito, fout, bugg, błąd, chyba, ошибка, баг, дефект, バグ, 不具合, 障害, 缺陷, 故障, 错误, 버그, 결함"
    )
)
NEGATIONS = {"not", "no", "non"}
REJECTING_LABELS = {"duplicate", "invalid", "wontfix"}
REJECTED = {
    squeezed(name)
    for name in _listed(
        "duplicate, duplicated, won't fix, won't do, will not fix, invalid, not a problem, not a bug, not a defect,"
        "cannot reproduce, can't reproduce, could not reproduce, not reproducible, unable to reproduce, incomplete,"
        "works for me, moved, rejected, declined, not planned, as designed, by design, works as designed,"
        "working as intended, obsolete, cancelled, canceled, removed, abandoned, no change required, doublon, dupliqué,"
        "ne sera pas fait, ne sera pas corrigé, impossible à reproduire, non reproductible, incomplet, rejeté,"
        "invalide, duplikat, wird nicht behoben, wird nicht gemacht, wird nicht erledigt, nicht reproduzierbar,"
        "kein fehler, unvollständig, abgewiesen, abgelehnt, duplicado, duplicada, no se hará, no se corregirá,"
        "no se puede reproducir, rechazada, rechazado, duplicato, rifiutato, rejeitada, rejeitado, duplicaat,"
        "afgewezen, 却下, 重複, 対応しない, 修正しない, 再現不可, 再現しない, 重复, 已拒绝, дубликат, отклонена"
    )
}
FIXED = {
    squeezed(name)
    for name in _listed(
        "fixed, done, resolved, closed, verified, completed, complete, implemented, delivered, released, terminé,"
        "terminée, corrigé, corrigée, résolu, résolue, fermé, fermée, fini, erledigt, behoben, fertig, gelöst,"
        "geschlossen, listo, hecho, resuelta, resuelto, cerrada, cerrado, corregido, solucionado, finalizada, fatto,"
        "risolto, chiuso, concluído, resolvido, corrigido, fechado, gereed, opgelost, gesloten, 解決, 終了, 完了,"
        "修正済み, 解決済み, 完成, 已解决, 已关闭, 已修复, готово, исправлено, решена, закрыта, 완료"
    )
}
OPEN = {
    squeezed(name)
    for name in _listed(
        ", unresolved, none, open, opened, new, reopened, active, proposed, assigned, confirmed, unconfirmed,"
        "in progress, to do, backlog, feedback, deferred, later, à faire, en cours, ouvert, rouvert, nouveau,"
        "non résolu, neu, offen, in bearbeitung, nicht erledigt, ungelöst, sin resolver, nueva, abierta, 新規, 進行中,"
        "フィードバック, 未解決"
    )
}

# Columns of a table of counts or times.
COUNT_WORDS = set(
    _listed(
        "faults, fault, failures, failure, defects, defect, bugs, bug, errors, issues, incidents, tickets, detected,"
        "found, opened, created, reported, new, fc, cfc, fehler, défauts, anomalies, fallos, errores, 件数, バグ数,"
        "不具合数, 障害数, 検出数, 累積件数, 累計件数, 累計"
    )
)
VAGUE_COUNT_WORDS = set(_listed("count, counts, n, y, value, total, cumulative, cum, anzahl, nombre, frequency"))
RUNNING_WORDS = set(
    _listed("cumulative, cumulated, accumulated, cum, cumul, running, cfc, kumuliert, cumulé, 累積件数, 累計件数, 累計")
)
PER_PERIOD_WORDS = {"fc", "new", "per", "weekly", "daily", "monthly"}
NOT_COUNT_WORDS = {"id", "key", "open", "backlog", "remaining", "rate", "density", "percent", "type", "index"}
UNIT_WORDS = {
    word: unit
    for unit, spellings in {
        "week": "week, weeks, wk, woche, kw, semaine, semana, 週",
        "day": "day, days, tag, jour, dia, 日",
        "month": "month, months, monat, mois, mes, 月",
        "quarter": "quarter",
        "year": "year, jahr",
        "sprint": "sprint",
        "period": "period, interval, iteration, cycle, build, ds, periode",
    }.items()
    for word in _listed(spellings)
}
DURATION_WORDS = {
    "hours": "hour",
    "hour": "hour",
    "minutes": "minute",
    "seconds": "second",
    "days": "day",
    "weeks": "week",
}
TIME_NAMES = set(
    _listed("t, time, times, date, datum, fecha, timestamp, datetime, zeit, temps, 日付, elapsed, elapsed time, end")
)
GAP_NAMES = {
    squeezed(name) for name in _listed("if, tbf, tbfs, gap, gaps, intervals, ift, ttf, inter arrival, inter failure")
}
LENGTH_NAMES = set(_listed("length, duration, width, it, interval length, period length"))
FAILURE_NUMBER_NAMES = set(
    _listed("fn, failure, failure number, failure no, fault number, fault no, failure #, number, no, i, #")
)
TOTAL_LABELS = set(
    _listed("total, totals, grand total, sum, subtotal, average, mean, summe, gesamt, somme, totale, 合計, 総計, 計")
)

_HEADERS = {squeezed(name) for names in ROLES.values() for name in names}
_HEADERS |= GAP_NAMES | TIME_NAMES | {"ft", "fn", "indicator"}
_HEADER_WORDS = COUNT_WORDS | VAGUE_COUNT_WORDS | set(UNIT_WORDS) | CLOSING_WORDS | {"time", "date", "hours"}


def is_header_name(text: str) -> bool:
    name = header_key(text)
    return squeezed(name) in _HEADERS or (name.count(" ") < 4 and not _HEADER_WORDS.isdisjoint(name.split()))
