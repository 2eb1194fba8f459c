#!/bin/sh
# Lays out a throw-away Debian in memory, and becomes its systemd. machine.py runs it as PID 1 of
# new namespaces, so no mount made here is seen outside, and all of them end with it.
#
# Usage: boot.sh EMPTY-FOLDER FOLDER-FOR-/media COMMAND...
set -eu
[ $$ = 1 ] || { echo "$0 must be PID 1 of its own namespaces" >&2; exit 2; }
umask 022
scratch=$1 media=$2
shift 2

mount -t tmpfs -o mode=755 scratch "$scratch"
root=$scratch/root
mkdir "$root"
mount -t tmpfs -o mode=755 root "$root"
cd "$root"
mkdir -p dev etc home media mnt opt proc root run srv sys usr var/backups var/lib var/log host
mkdir -m 1777 tmp var/tmp
ln -s ../run var/run
for link in bin sbin lib lib64; do
    ln -s "usr/$link" "$link"
done

# Of the host, only the programs and their settings are seen, and changes to them stay in memory.
for tree in usr etc; do
    mkdir "$scratch/$tree" "$scratch/$tree.work"
    mount -t overlay -o "lowerdir=/$tree,upperdir=$scratch/$tree,workdir=$scratch/$tree.work" \
        overlay "$root/$tree"
done
mount --bind -o ro "$media" "$root/media"
for folder in usr/local etc/systemd etc/mosquitto etc/sudoers.d \
    usr/lib/systemd/system usr/lib/systemd/system-generators; do
    mount -t tmpfs -o mode=755 empty "$root/$folder"
done
rm -rf "$root/etc/pgcd" "$root/etc/credstore" "$root/etc/fstab" "$root/etc/hostname" \
    "$root/etc/hosts" "$root/etc/machine-id"
echo "127.0.0.1 localhost station" >etc/hosts
echo station >etc/hostname
: >etc/machine-id

# Only these units exist, so none can touch the kernel, the clock or a terminal.
for unit in sysinit.target basic.target multi-user.target \
    systemd-journald.service systemd-journald.socket systemd-journald-dev-log.socket; do
    cp "/usr/lib/systemd/system/$unit" usr/lib/systemd/system
done
mkdir -p usr/local/bin etc/systemd/system/sysinit.target.wants
ln -s /usr/lib/systemd/system/systemd-journald.service etc/systemd/system/sysinit.target.wants
printf '[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=\n' >etc/systemd/journald.conf
printf '[Manager]\nDefaultLimitCORE=0\n' >etc/systemd/system.conf

mount -t tmpfs -o mode=755 dev "$root/dev"
for device in null zero full random urandom tty; do
    cp -a "/dev/$device" dev
done
mkdir dev/pts dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"
ln -s pts/ptmx dev/ptmx
mount -t proc proc "$root/proc"
for knobs in sys sysrq-trigger irq bus fs acpi; do
    [ ! -e "proc/$knobs" ] || mount --bind -o ro "$root/proc/$knobs" "$root/proc/$knobs"
done
mount -t sysfs -o ro sysfs "$root/sys"
mount -t cgroup2 cgroup2 "$root/sys/fs/cgroup"

pivot_root . host
cd /
umount --lazy /host
# systemd passes credentials through a shared mount. The host's tree is out of reach by now.
mount --make-rshared /
exec "$@"
