# Alert rules for Postern's /metrics. Name this file under rule_files in prometheus.yml, and scrape every node in a job
# called "postern". docs/health.md says what to do about each alert.
#
# All nodes report the same figures for the queue, DNS, backups and accounts. Those rules take the maximum over the
# nodes, so that one fault is one alert.
groups:
  - name: postern
    rules:
      - alert: PosternDown
        expr: up{job="postern"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          description: Look at the service and its log.

      - alert: PosternDatabaseDown
        expr: postern_database_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot store mail."
          description: /readyz says why. Look at Postgres, its disk and its log.

      - alert: PosternDiskFull
        expr: |
          postern_disk_free_bytes{volume!="temporary"} < 256 * 2^20
          or postern_disk_free_bytes{volume!="temporary"} < 2 * 2^30
            and postern_disk_free_bytes / postern_disk_size_bytes < 0.02
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The {{ $labels.volume }} disk of {{ $labels.instance }} has {{ $value | humanize1024 }}B free."
          description: Free some space or enlarge it.

      - alert: PosternDiskLow
        expr: |
          postern_disk_free_bytes{volume="temporary"} < 128 * 2^20
          or postern_disk_free_bytes{volume!="temporary"} < 2^30
          or postern_disk_free_bytes{volume!="temporary"} < 20 * 2^30
            and postern_disk_free_bytes / postern_disk_size_bytes < 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.volume }} disk of {{ $labels.instance }} has {{ $value | humanize1024 }}B free."
          description: Free some space or enlarge it.

      - alert: PosternCertificateProblem
        expr: postern_certificate_problems > 0
        for: 30m
        labels: { severity: critical }
        annotations:
          summary: "The certificate of {{ $labels.instance }} is not trusted, or could not be renewed."
          description: Run postern doctor.

      # The threshold is a fraction of the lifetime, which suits six-day certificates as well as one-year ones.
      - alert: PosternCertificateExpiring
        expr: |
          postern_certificate_expiry_timestamp_seconds - time()
            < (postern_certificate_expiry_timestamp_seconds - postern_certificate_start_timestamp_seconds) / 6
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ $labels.instance }} should have been renewed by now."
          description: Run postern doctor.

      - alert: PosternDnsWrong
        expr: max by (job) (postern_dns_domains{status="broken"}) > 0 or max by (job) (postern_dns_host_problems) > 0
        for: 30m
        labels: { severity: critical }
        annotations:
          summary: A required DNS record is missing or wrong.
          description: Run postern doctor.

      - alert: PosternDnsUnanswered
        expr: postern_dns_domains{status="unknown"} > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "DNS look-ups from {{ $labels.instance }} fail."
          description: Check the machine's resolver and the domains' name servers.

      - alert: PosternQueueStalled
        expr: max by (job) (postern_queue_overdue_seconds) > 30 * 60
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The queue is not keeping up.
          description: Run postern queue list, and look for a flood of mail.

      - alert: PosternMailNotLeaving
        expr: max by (job) (postern_queue_late_domains) >= 5
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Mail for {{ $value }} domains is more than an hour late."
          description: Run postern doctor, which tests port 25, the smart host and block lists.

      - alert: PosternMailLate
        expr: max by (job) (postern_queue_oldest_seconds) > 4 * 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A message has waited for {{ $value | humanizeDuration }}."
          description: Run postern queue list.

      - alert: PosternBackupFailed
        expr: max by (job) (postern_backup_last_failed) == 1
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: The last backup failed.
          description: Run postern health for the reason.

      - alert: PosternBackupOverdue
        expr: max by (job) (time() - postern_backup_last_success_timestamp_seconds > postern_backup_max_age_seconds)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: A backup is overdue, or none has been made.
          description: Make one, and check the schedule.

      - alert: PosternAccountOnHold
        expr: max by (job) (postern_accounts_on_hold) > 0
        labels: { severity: critical }
        annotations:
          summary: An account's sending is on hold, and its password may have been stolen.
          description: Run postern health for its address.

      - alert: PosternAccountFull
        expr: max by (job) (postern_accounts_near_quota{level="full"}) > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: An account is full, and its new mail is turned away.
          description: Run postern health for its address.

      # One lock-out ends by itself after 15 minutes.
      - alert: PosternAccountLockedOut
        expr: max by (job) (postern_locked_out{kind="account"}) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Accounts keep being locked out.
          description: Run postern health for their addresses.

      - alert: PosternManyFailedLogins
        expr: sum by (job) (increase(postern_login_failures_total[1d])) >= 1000
        labels: { severity: warning }
        annotations:
          summary: A thousand or more logins have failed in 24 hours.
          description: Consider requiring two-step sign-in, and blocking with fail2ban.

      - alert: PosternRspamdDown
        expr: postern_rspamd_up == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} takes mail without rspamd's verdict."
          description: Look at rspamd and its log.
