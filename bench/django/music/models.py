from django.db import models


class Album(models.Model):
    id = models.AutoField(primary_key=True, db_column="album_id")
    title = models.CharField(max_length=160)

    class Meta:
        db_table, managed = "album", False

    def __str__(self):
        return self.title


class MediaType(models.Model):
    id = models.AutoField(primary_key=True, db_column="media_type_id")
    name = models.CharField(max_length=120)

    class Meta:
        db_table, managed = "media_type", False

    def __str__(self):
        return self.name


class Genre(models.Model):
    id = models.AutoField(primary_key=True, db_column="genre_id")
    name = models.CharField(max_length=120)

    class Meta:
        db_table, managed = "genre", False

    def __str__(self):
        return self.name


class Track(models.Model):
    id = models.AutoField(primary_key=True, db_column="track_id")
    name = models.CharField(max_length=200)
    album = models.ForeignKey(Album, models.PROTECT)
    media_type = models.ForeignKey(MediaType, models.PROTECT)
    genre = models.ForeignKey(Genre, models.PROTECT)
    composer = models.CharField(max_length=220)
    milliseconds = models.IntegerField()
    bytes = models.IntegerField()
    unit_price = models.DecimalField(max_digits=10, decimal_places=2)

    class Meta:
        db_table, managed = "track", False

    def __str__(self):
        return self.name
